#include "wayscan/icp/align.hpp"

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/icp/align_features.hpp"
#include "wayscan/icp/detail/cloud_problem.hpp"

namespace wayscan {
namespace {

/// Points around their median, where rotation and translation are best told apart.
template <int Dim>
struct Centred {
  std::vector<Point<Dim>> points;
  Pose<Dim> T_frame_centre;
};

template <int Dim>
Centred<Dim> centred(const PointCloud& cloud, double cell_size) {
  const PointCloud valid = remove_invalid_points(cell_size > 0 ? voxel_downsample(cloud, cell_size) : cloud);
  Point<Dim> centre = Point<Dim>::Zero();
  std::vector<float> values(valid.size());
  for (int axis = 0; axis < Dim && !valid.empty(); ++axis) {
    std::ranges::transform(valid.points, values.begin(), [&](const Point3& point) { return point[axis]; });
    centre[axis] = detail::quantile(std::span(values), 0.5);
  }
  Centred<Dim> result{{},
                      Pose<Dim>::from_translation(valid.origin.head<Dim>() + centre.template cast<double>())};
  result.points.reserve(valid.size());
  for (const Point3& point : valid.points) result.points.emplace_back(point.head<Dim>() - centre);
  return result;
}

std::size_t stride_for(std::size_t points, std::size_t max_points) {
  return max_points == 0 ? 1 : points / (max_points + 1) + 1;
}

template <int Dim>
Alignment<Dim> align_clouds(const PointCloud& target, const PointCloud& source,
                            const AlignOptions<Dim>& options) {
  detail::require_positive(options.max_distance, "the greatest distance of a pair");
  detail::require(options.cell_size >= 0, "the cell size must not be negative");
  Centred<Dim> fixed;
  Centred<Dim> moving;
  options.threads.both([&] { fixed = centred<Dim>(target, options.cell_size); },
                       [&] { moving = centred<Dim>(source, options.cell_size); });
  if (fixed.points.size() < 2 * pose_dof<Dim>) return {.T_target_source = options.initial};

  detail::CloudProblem<Dim> problem(fixed.points, moving.points,
                                    {options.residual, options.max_distance, options.neighbours,
                                     stride_for(moving.points.size(), options.max_points), options.threads});
  SolverOptions solver = options.solver;
  // Even at the right pose, points are as far apart as they were sampled: that distance says nothing.
  if (options.residual == Residual::point_to_point) solver.min_agreement = 0;
  const Pose<Dim> initial = fixed.T_frame_centre.inverse() * options.initial * moving.T_frame_centre;
  return in_frames(detail::solve<Dim>(problem, initial, initial, solver), fixed.T_frame_centre,
                   moving.T_frame_centre);
}

/// Two sets of pairs that share one pose.
class JointProblem final : public detail::IcpProblem<3> {
 public:
  JointProblem(IcpProblem& first, IcpProblem& second) : first_(first), second_(second) {}

  [[nodiscard]] std::size_t size() const override { return first_.size() + second_.size(); }

  detail::NormalEquations<3> linearize(const Pose3& pose, RobustKernel kernel, double scale) override {
    return first_.linearize(pose, kernel, scale) += second_.linearize(pose, kernel, scale);
  }

  [[nodiscard]] double facing(const Vector6& motion) const override {
    return first_.facing(motion) + second_.facing(motion);
  }

  [[nodiscard]] detail::Evidence<3> evidence(double inlier_distance) const override {
    const detail::Evidence<3> a = first_.evidence(inlier_distance);
    const detail::Evidence<3> b = second_.evidence(inlier_distance);
    return {a.paired + b.paired, a.inlier + b.inlier, a.partners + b.partners, a.inliers + b.inliers,
            a.inlier_square_error + b.inlier_square_error};
  }

 private:
  IcpProblem& first_;
  IcpProblem& second_;
};

PointCloud lifted(std::span<const Point2> points) {
  PointCloud cloud;
  for (const Point2& point : points) cloud.points.emplace_back(point.x(), point.y(), 0.0F);
  return cloud;
}

}  // namespace

Alignment3 align(const PointCloud& target, const PointCloud& source, const AlignOptions<3>& options) {
  return align_clouds(target, source, options);
}

Alignment3 align(const Features& target, const Features& source, const AlignOptions<3>& options) {
  detail::require_positive(options.max_distance, "the greatest distance of a pair");
  const auto rebased = [](const Features& features) {
    return Features{with_origin(features.edges, features.surfaces.origin), features.surfaces};
  };
  const Features fixed = rebased(target);
  const Features moving = rebased(source);
  const auto pairs_of = [&](PointCloud Features::*kind, Residual residual, int neighbours) {
    const std::size_t stride = stride_for((moving.*kind).size(), options.max_points);
    return detail::CloudProblem<3>((fixed.*kind).points, (moving.*kind).points,
                                   {residual, options.max_distance, neighbours, stride, options.threads});
  };
  auto edges = pairs_of(&Features::edges, Residual::point_to_line, 5);
  auto surfaces = pairs_of(&Features::surfaces, Residual::point_to_plane, options.neighbours);
  JointProblem problem(edges, surfaces);
  const Pose3 T_target_origin = Pose3::from_translation(fixed.surfaces.origin);
  const Pose3 T_source_origin = Pose3::from_translation(moving.surfaces.origin);
  const Pose3 initial = T_target_origin.inverse() * options.initial * T_source_origin;
  return in_frames<3>(detail::solve<3>(problem, initial, initial, options.solver), T_target_origin,
                      T_source_origin);
}

Alignment2 align(std::span<const Point2> target, std::span<const Point2> source,
                 const AlignOptions<2>& options) {
  return align_clouds(lifted(target), lifted(source), options);
}

}  // namespace wayscan

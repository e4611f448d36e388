#include "wayscan/icp/align.hpp"

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/core/detail/quantile.hpp"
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

  const std::size_t stride =
      options.max_points == 0 ? 1 : moving.points.size() / (options.max_points + 1) + 1;
  detail::CloudProblem<Dim> problem(
      fixed.points, moving.points,
      {options.residual, options.max_distance, options.neighbours, stride, options.threads});
  SolverOptions solver = options.solver;
  // Even at the right pose, points are as far apart as they were sampled: that distance says nothing.
  if (options.residual == Residual::point_to_point) solver.min_agreement = 0;
  const Pose<Dim> initial = fixed.T_frame_centre.inverse() * options.initial * moving.T_frame_centre;
  return in_frames(detail::solve<Dim>(problem, initial, initial, solver), fixed.T_frame_centre,
                   moving.T_frame_centre);
}

PointCloud lifted(std::span<const Point2> points) {
  PointCloud cloud;
  for (const Point2& point : points) cloud.points.emplace_back(point.x(), point.y(), 0.0F);
  return cloud;
}

}  // namespace

Alignment3 align(const PointCloud& target, const PointCloud& source, const AlignOptions<3>& options) {
  return align_clouds(target, source, options);
}

Alignment2 align(std::span<const Point2> target, std::span<const Point2> source,
                 const AlignOptions<2>& options) {
  return align_clouds(lifted(target), lifted(source), options);
}

}  // namespace wayscan

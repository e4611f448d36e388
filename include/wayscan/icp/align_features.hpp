#pragma once

#include "wayscan/cloud/features.hpp"
#include "wayscan/icp/align.hpp"

namespace wayscan {
namespace detail {

/// Two sets of pairs that share one pose.
template <int Dim>
class JointProblem final : public IcpProblem<Dim> {
 public:
  JointProblem(IcpProblem<Dim>& first, IcpProblem<Dim>& second) : first_(first), second_(second) {}

  [[nodiscard]] std::size_t size() const override { return first_.size() + second_.size(); }

  NormalEquations<Dim> linearize(const Pose<Dim>& pose, double scale) override {
    return first_.linearize(pose, scale) += second_.linearize(pose, scale);
  }

  [[nodiscard]] double facing(const Vector<pose_dof<Dim>>& motion) const override {
    return first_.facing(motion) + second_.facing(motion);
  }

  [[nodiscard]] Evidence<Dim> evidence(double inlier_distance) const override {
    const Evidence<Dim> a = first_.evidence(inlier_distance);
    const Evidence<Dim> b = second_.evidence(inlier_distance);
    return {a.paired + b.paired, a.inlier + b.inlier, a.partners + b.partners, a.inliers + b.inliers,
            a.inlier_square_error + b.inlier_square_error};
  }

 private:
  IcpProblem<Dim>& first_;
  IcpProblem<Dim>& second_;
};

template <class Scalar>
Alignment3 align_features(const Features& target, const Features& source, const AlignOptions<3>& options) {
  constexpr int edge_neighbours = 5;  // a pole has few points
  using Nearest = NearestPoints<3, Scalar>;
  const Nearest edges(thinned<Scalar>(target.edges, 0), edge_neighbours);
  const Nearest surfaces(thinned<Scalar>(target.surfaces, 0), options.neighbours);
  const Vector3& centre = source.surfaces.origin;
  const auto pairs = [&](const Nearest& search, const PointCloud& points, Residual residual) {
    return PairProblem<Nearest, NamedResidual, NamedKernel>(
        search, centred<Scalar, PointCloud, 3>(points, all_indices(points.size()), centre),
        NamedResidual(residual), {options.solver.kernel, options.solver.last_scale},
        {options.max_distance, options.max_points, options.neighbours, options.threads});
  };
  auto to_lines = pairs(edges, source.edges, Residual::point_to_line);
  auto to_planes = pairs(surfaces, source.surfaces, Residual::point_to_plane);
  JointProblem<3> problem(to_lines, to_planes);
  return solve_from<3>(problem, centre, options.initial, options.solver, options.stop);
}

#ifdef WAYSCAN_CORE
extern template Alignment3 align_features<float>(const Features&, const Features&, const AlignOptions<3>&);
#endif

}  // namespace detail

/// Refines a guess as LOAM does: edge points to lines of edge points, and surface points to planes, in one
/// solution. The options' residual and cell size play no part, and `max_points` holds for each kind.
inline Alignment3 align(const Features& target, const Features& source, const AlignOptions<3>& options = {}) {
  return detail::align_features<float>(target, source, options);
}

}  // namespace wayscan

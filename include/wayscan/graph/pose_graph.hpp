#pragma once

#include <tuple>
#include <vector>

#include "wayscan/core/pose.hpp"
#include "wayscan/core/robust_kernel.hpp"

namespace wayscan {

/// How far a measurement may be doubted.
struct Robustness {
  RobustKernel kernel = RobustKernel::none;
  double scale = 4;  ///< the error, in standard deviations, from which the kernel takes effect
};

/// A measured motion between two poses: odometry, or a loop. Its error is the translation and rotation of
/// T_from_to^-1 * pose[from]^-1 * pose[to]. In 3D, a rotation counts as 2 sin(angle / 2) along its axis.
template <int Dim>
struct RelativeConstraint {
  std::size_t from = 0;
  std::size_t to = 0;
  Pose<Dim> T_from_to{};
  Matrix<pose_dof<Dim>> information = Matrix<pose_dof<Dim>>::Identity();  ///< the inverse covariance
  Robustness robustness{};
};

/// A measured position in the world frame, such as a GNSS fix.
template <int Dim>
struct PositionConstraint {
  std::size_t pose = 0;
  Vector<Dim> position = Vector<Dim>::Zero();  ///< m
  Vector<Dim> antenna = Vector<Dim>::Zero();   ///< m: the point that was measured, in the pose's frame
  Matrix<Dim> information = Matrix<Dim>::Identity();
  Robustness robustness{};
};

/// The direction of the world's z axis, as measured in a pose's frame. It has no meaning in 2D.
struct GravityConstraint {
  std::size_t pose = 0;
  Vector3 up = Vector3::UnitZ();
  double sigma = radians(1);
  Robustness robustness{};
};

/// Poses T_world_body, and the measurements that tie them.
template <int Dim>
struct PoseGraph {
  std::vector<Pose<Dim>> poses{};
  std::vector<RelativeConstraint<Dim>> edges{};
  std::vector<PositionConstraint<Dim>> positions{};
  std::vector<GravityConstraint> gravity{};
  /// Poses that stay as they are. So does the first of any part of the graph that nothing else holds.
  std::vector<std::size_t> fixed{};
};

using PoseGraph2 = PoseGraph<2>;
using PoseGraph3 = PoseGraph<3>;

namespace detail {

/// GCC 12 crashes if it first meets the constraints' defaults within a caller's nested braces.
inline void instantiate_constraint_defaults() {
  [[maybe_unused]] const std::tuple defaults{RelativeConstraint<2>{}, RelativeConstraint<3>{},
                                             PositionConstraint<2>{}, PositionConstraint<3>{}};
}

}  // namespace detail

}  // namespace wayscan

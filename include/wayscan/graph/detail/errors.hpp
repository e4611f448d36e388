// The error of each kind of constraint, with its derivatives by steps on the right of the poses.
#pragma once

#include "wayscan/graph/pose_graph.hpp"

namespace wayscan::detail {

template <int Rows, int Dim>
struct ConstraintError {
  Vector<Rows> error;
  Matrix<Rows> information;
  std::size_t pose;
  Matrix<Rows, pose_dof<Dim>> jacobian;

  [[nodiscard]] double chi2() const { return error.dot(information * error); }
};

/// `jacobian` is by the pose `to`. That by `from` is -jacobian * T_to_from.adjoint().
template <int Dim>
ConstraintError<pose_dof<Dim>, Dim> error_of(const RelativeConstraint<Dim>& edge,
                                             const std::vector<Pose<Dim>>& poses) {
  const Pose<Dim> off = edge.T_from_to.inverse() * poses[edge.from].inverse() * poses[edge.to];
  ConstraintError<pose_dof<Dim>, Dim> result{
      {}, edge.information, edge.to, Matrix<pose_dof<Dim>>::Identity()};
  result.jacobian.template topLeftCorner<Dim, Dim>() = off.rotation();
  if constexpr (Dim == 2) {
    result.error << off.translation(), off.yaw();
  } else {
    const double w = off.quaternion().w();
    const Vector3 axis = std::copysign(1.0, w) * off.quaternion().vec();
    result.error << off.translation(), 2 * axis;
    result.jacobian.template bottomRightCorner<3, 3>() = std::abs(w) * Matrix3::Identity() + skew(axis);
  }
  return result;
}

template <int Dim>
ConstraintError<Dim, Dim> error_of(const PositionConstraint<Dim>& fix, const std::vector<Pose<Dim>>& poses) {
  const Pose<Dim>& pose = poses[fix.pose];
  return {pose * fix.antenna - fix.position, fix.information, fix.pose,
          pose.rotation() * point_jacobian<Dim>(fix.antenna)};
}

inline ConstraintError<3, 3> error_of(const GravityConstraint& gravity, const std::vector<Pose3>& poses) {
  const Matrix3 rotation = poses[gravity.pose].rotation();
  const Vector3 up = gravity.up.normalized();
  return {rotation * up - Vector3::UnitZ(), Matrix3::Identity() / (gravity.sigma * gravity.sigma),
          gravity.pose, (Matrix<3, 6>() << Matrix3::Zero(), -rotation * skew(up)).finished()};
}

/// Calls `visit` with each constraint.
template <class Graph, class Visit>
void for_each_constraint(Graph& graph, Visit visit) {
  for (auto& edge : graph.edges) visit(edge);
  for (auto& fix : graph.positions) visit(fix);
  if constexpr (std::is_same_v<std::remove_const_t<Graph>, PoseGraph3>) {
    for (auto& gravity : graph.gravity) visit(gravity);
  }
}

}  // namespace wayscan::detail

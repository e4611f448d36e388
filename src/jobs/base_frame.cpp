#include "jobs/base_frame.hpp"

#include "pipeline/level_frame.hpp"

namespace wayscan::detail::jobs {

BaseFrame::BaseFrame(const ScanFeed& scans) : name_(scans.options().base_frame), is_lidar_(name_.empty()) {
  if (is_lidar_) name_ = scans.info().frame;
  if (!is_lidar_) T_base_lidar_ = scans.info().T_base_lidar.value_or(Pose3());
}

Pose3 BaseFrame::world_shift(const Vector3& up) const {
  if (is_lidar_) return {};
  return levelling(T_base_lidar_.quaternion() * up) * T_base_lidar_ * levelling(up).inverse();
}

OdometryStep BaseFrame::in_first_pose(OdometryStep step) const {
  if (!is_lidar_) step.T_world_sensor = T_base_lidar_ * step.T_world_sensor;
  return step;
}

void BaseFrame::move_world(MapSolution& solution) const {
  if (is_lidar_ || solution.steps.empty()) return;
  const Pose3 T_new_old = world_shift(solution.steps[0].calibration.up);
  for (OdometryStep& step : solution.steps) step.T_world_sensor = T_new_old * step.T_world_sensor;
  for (std::vector<Pose3>* poses : {&solution.trajectory.poses, &solution.graph.poses}) {
    for (Pose3& pose : *poses) pose = T_new_old * pose;
  }
  if (auto& reference = solution.georeference)
    reference->T_enu_map = reference->T_enu_map * T_new_old.inverse();
}

void BaseFrame::move_world(BoundarySolution& solution) const {
  if (is_lidar_ || solution.steps.empty()) return;
  move_world(static_cast<MapSolution&>(solution));
  const Pose3 T_new_old = world_shift(solution.steps[0].calibration.up);
  for (std::vector<Polyline>* lines : {&solution.lines.boundaries, &solution.lines.markings}) {
    for (Polyline& line : *lines) {
      for (Vector3& vertex : line.vertices) vertex = T_new_old * vertex;
    }
  }
}

OdometryStep BaseFrame::of(const OdometryStep& step) const {
  if (is_lidar_) return step;
  OdometryStep moved = remounted(step, T_base_lidar_);
  moved.weak_directions.colwise().normalize();
  return moved;
}

Localization BaseFrame::of(Localization found) const {
  if (is_lidar_) return found;
  const OdometryStep moved = of({.T_world_sensor = found.T_map_sensor, .covariance = found.covariance});
  found.T_map_sensor = moved.T_world_sensor;
  found.covariance = moved.covariance;
  return found;
}

void BaseFrame::remount(MapSolution& solution) const {
  if (is_lidar_) return;
  const Pose3 T_lidar_base = T_base_lidar_.inverse();
  for (OdometryStep& step : solution.steps) step = of(step);
  for (std::vector<Pose3>* poses : {&solution.trajectory.poses, &solution.graph.poses}) {
    for (Pose3& pose : *poses) pose = pose * T_lidar_base;
  }
  const Matrix6 to_lidar = T_lidar_base.adjoint();
  for (RelativeConstraint<3>& edge : solution.graph.edges) {
    edge.T_from_to = T_base_lidar_ * edge.T_from_to * T_lidar_base;
    edge.information = to_lidar.transpose() * edge.information * to_lidar;
  }
  for (Loop& loop : solution.loops) loop.T_from_to = T_base_lidar_ * loop.T_from_to * T_lidar_base;
}

}  // namespace wayscan::detail::jobs

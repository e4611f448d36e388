#include "pipeline/visits/visit_path.hpp"

#include "pipeline/mapping/loop_matcher.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/graph/detail/append_path.hpp"

namespace wayscan::detail {
namespace {

/// What an anchor says of a scan further along.
struct Carried {
  Pose3 T_map_world;
  double way;  ///< m between them
};

/// For each scan, from the last anchor on the way there, forward or backward.
std::vector<std::optional<Carried>> carried_along(std::span<const OdometryStep> steps,
                                                  std::span<const std::optional<Pose3>> anchors,
                                                  bool forward) {
  std::vector<std::optional<Carried>> all(steps.size());
  std::optional<Carried> carried;
  for (std::size_t n = 0; n < steps.size(); ++n) {
    const std::size_t i = forward ? n : steps.size() - 1 - n;
    if (carried) carried->way += steps[forward ? i : i + 1].T_previous_sensor.translation().norm();
    if (anchors[i]) carried = {*anchors[i] * steps[i].T_world_sensor.inverse(), 0};
    const bool lost = steps[i].status == TrackStatus::lost;
    if (anchors[i] || !lost) all[i] = carried;
    if (lost) carried.reset();
  }
  return all;
}

std::optional<Pose3> bridged(const Pose3& T_world_sensor, const std::optional<Carried>& before,
                             const std::optional<Carried>& after) {
  if (!before && !after) return std::nullopt;
  if (!before || !after || before->way + after->way == 0)
    return (before ? before : after)->T_map_world * T_world_sensor;
  const Pose3 from = before->T_map_world * T_world_sensor;
  const Pose3 to = after->T_map_world * T_world_sensor;
  const double way = before->way + after->way;
  if (!DriftBound::after(way, LoopOptions{}.max_drift).allows(from, to)) return std::nullopt;
  return interpolate(from, to, before->way / way);
}

}  // namespace

MapSolution onto_map(MapSolution visit, std::span<const std::optional<Pose3>> anchors) {
  const auto before = carried_along(visit.steps, anchors, true);
  const auto after = carried_along(visit.steps, anchors, false);
  const std::size_t first =
      std::ranges::find_if(anchors, [](const auto& anchor) { return anchor.has_value(); }) - anchors.begin();
  require(first < anchors.size(), "a visit needs a scan that is placed on the map");
  Pose3 T_map_world =
      *anchors[first] * visit.steps[first].T_world_sensor.inverse();  // the last that was known
  for (std::size_t i = 0; i < visit.steps.size(); ++i) {
    OdometryStep& step = visit.steps[i];
    const std::optional<Pose3> pose = bridged(step.T_world_sensor, before[i], after[i]);
    if (pose) T_map_world = *pose * step.T_world_sensor.inverse();
    if (!pose) step.status = TrackStatus::lost;
    visit.trajectory.poses[i] = step.T_world_sensor = T_map_world * step.T_world_sensor;
  }
  for (std::size_t key = 0; key < visit.graph_scans.size(); ++key)
    visit.graph.poses[key] = visit.trajectory.poses[visit.graph_scans[key]];
  for (RelativeConstraint<3>& edge : visit.graph.edges)
    edge = edge_between(visit.graph, edge.from, edge.to, edge.information);
  return visit;
}

MapPath with_visit(MapPath map, const MapSolution& visit, std::span<const std::optional<Pose3>> anchors) {
  constexpr std::size_t keys_per_tie = 6;  // as loops have, one for each submap
  const std::size_t vertices = map.graph.poses.size();
  append_path(map, visit);
  for (std::size_t key = 0; key < visit.graph_scans.size() && vertices > 0; key += keys_per_tie) {
    if (!anchors[visit.graph_scans[key]]) continue;
    const std::size_t from =
        nearest_pose(std::span(map.graph.poses).first(vertices), visit.graph.poses[key].translation());
    map.graph.edges.push_back(
        edge_between(map.graph, from, vertices + key, PoseNoise::submap_bend.information()));
  }
  return map;
}

}  // namespace wayscan::detail

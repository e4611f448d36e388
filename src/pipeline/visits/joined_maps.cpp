#include "pipeline/visits/joined_maps.hpp"

#include <set>

#include "pipeline/mapping/loop_edges.hpp"
#include "pipeline/mapping/solution.hpp"
#include "pipeline/visits/groups.hpp"
#include "wayscan/graph/detail/append_path.hpp"

namespace wayscan::detail {
namespace {

struct JoinTuning {
  static constexpr std::size_t held_vertices = 50;  // between those that stand in for a map's GNSS fixes
  static constexpr double same_spot = 8;            // voxels, within which two submaps should match
  static constexpr double same_level = 2;           // m
  static constexpr double way_per_metre = 3;        // of the straight distance: two maps, and their detours
};

}  // namespace

DriftBound drift_between_maps(double distance) {
  return DriftBound::after(JoinTuning::way_per_metre * distance, LoopOptions{}.max_drift);
}

void JoinedMaps::add(const MapPath& path, std::span<const Site> sites) {
  const std::size_t first_scan = stored_.trajectory.size();
  const std::size_t first_edge = stored_.graph.edges.size();
  const std::size_t first_vertex = stored_.graph.poses.size();
  append_path(stored_, path);
  parts_.push_back({first_vertex, stored_.graph.poses.size(), sites_.size(), sites_.size() + sites.size(),
                    path.georeference, path.given_poses});
  for (Site site : sites) {
    site.scan += first_scan;
    site.vertex += first_vertex;
    sites_.push_back(site);
  }
  // GNSS, gravity and refinement are not in a stored graph. Edges that hold as they lie keep what those did.
  for (RelativeConstraint<3>& edge : std::span(stored_.graph.edges).subspan(first_edge))
    edge = edge_between(stored_.graph, edge.from, edge.to, edge.information);
  Groups visits(path.graph.poses.size());
  for (const RelativeConstraint<3>& edge : path.graph.edges) visits.join(edge.from, edge.to);
  // The visits of a map that was merged in one frame have no edge between them.
  for (std::size_t vertex = 1; vertex < path.graph.poses.size(); ++vertex) {
    if (visits.of(vertex) == visits.of(0)) continue;
    const std::size_t from =
        nearest_pose(std::span(path.graph.poses).first(vertex), path.graph.poses[vertex].translation());
    stored_.graph.edges.push_back(edge_between(stored_.graph, first_vertex + from, first_vertex + vertex,
                                               PoseNoise::loop_check.information()));
    visits.join(from, vertex);
  }
}

/// The first map's poses stay if they were given, and on its fixes if GNSS has placed it.
void JoinedMaps::reset() {
  graph_ = stored_.graph;
  own_edges_ = graph_.edges.size();
  const Part& first = parts_[0];
  graph_.fixed = {0};
  for (std::size_t vertex = 1; vertex < first.end_vertex; ++vertex) {
    if (first.given_poses) graph_.fixed.push_back(vertex);
    if (first.georeference && vertex % JoinTuning::held_vertices == 0)
      graph_.positions.push_back({vertex, graph_.poses[vertex].translation()});
  }
}

void JoinedMaps::place(std::size_t map, const Pose3& T_first_map) {
  for (std::size_t vertex = parts_[map].first_vertex; vertex < parts_[map].end_vertex; ++vertex)
    graph_.poses[vertex] = T_first_map * stored_.graph.poses[vertex];
}

void JoinedMaps::tie_loosely(std::size_t placed, std::size_t map) {
  graph_.edges.resize(own_edges_++);
  graph_.edges.push_back(edge_between(graph_, parts_[placed].first_vertex, parts_[map].first_vertex,
                                      PoseNoise::two_georeferences.information()));
}

void JoinedMaps::lean_toward(std::size_t map, const Pose3& T_first_map) {
  const Matrix3 information = PoseNoise::two_georeferences.information().topLeftCorner<3, 3>();
  for (std::size_t vertex = parts_[map].first_vertex; vertex < parts_[map].end_vertex;
       vertex += JoinTuning::held_vertices)
    graph_.positions.push_back({.pose = vertex,
                                .position = T_first_map * stored_.graph.poses[vertex].translation(),
                                .information = information,
                                .robustness = {RobustKernel::cauchy}});
}

void JoinedMaps::solve(std::vector<Link>& links) {
  graph_.edges.resize(own_edges_);
  for (const Link& link : links) {
    const Site& from = sites_[link.from];
    const Site& to = sites_[link.to];
    const Alignment3 match{.T_target_source = link.T_from_to, .covariance = link.covariance};
    graph_.edges.push_back(
        edge_of({from.vertex, to.vertex, {in_frames<3>(match, from.T_vertex_view, to.T_vertex_view)}}));
  }
  const GraphFit fit = optimize(graph_, {.start = GraphStart::given});
  for (auto edge = fit.rejected_edges.rbegin(); edge != fit.rejected_edges.rend() && *edge >= own_edges_;
       ++edge) {
    graph_.edges.erase(graph_.edges.begin() + *edge);
    links.erase(links.begin() + (*edge - own_edges_));
  }
}

Pose3 JoinedMaps::pose_of(std::size_t site) const {
  return graph_.poses[sites_[site].vertex] * sites_[site].T_vertex_view;
}

Pose3 JoinedMaps::stored_pose_of(std::size_t site) const {
  return stored_.graph.poses[sites_[site].vertex] * sites_[site].T_vertex_view;
}

Pose3 JoinedMaps::correction_at(std::size_t vertex) const {
  return graph_.poses[vertex] * stored_.graph.poses[vertex].inverse();
}

Pose3 JoinedMaps::placement_by(const Link& link) const {
  return pose_of(link.from) * link.T_from_to * stored_pose_of(link.to).inverse();
}

bool JoinedMaps::agree(const Link& link, const Link& other, double detour) const {
  const Pose3 source = stored_pose_of(other.to);
  return drift_between_maps(detour + (source.translation() - stored_pose_of(link.to).translation()).norm())
      .allows(placement_by(link) * source, placement_by(other) * source);
}

std::size_t JoinedMaps::sites_lying_on(const MapPair& pair) const {
  std::vector<Vector3> targets;
  for (std::size_t site = parts_[pair.first].first_site; site < parts_[pair.first].end_site; ++site)
    targets.push_back(pose_of(site).translation());
  std::size_t count = 0;
  for (std::size_t site = parts_[pair.second].first_site; site < parts_[pair.second].end_site; ++site) {
    const Vector3 place = pose_of(site).translation();
    count += static_cast<std::size_t>(std::ranges::any_of(targets, [&](const Vector3& target) {
      return (target - place).head<2>().norm() < JoinTuning::same_spot * sites_[site].voxel_size &&
             std::abs(target.z() - place.z()) < JoinTuning::same_level;
    }));
  }
  return count;
}

bool JoinedMaps::contradict(std::span<const MapPair> pairs, std::span<const Link> links) const {
  const auto holds = [&](std::size_t map, std::size_t site) {
    return site >= parts_[map].first_site && site < parts_[map].end_site;
  };
  std::size_t linked = 0;
  std::size_t lying = 0;
  for (const MapPair& pair : pairs) {
    std::set<std::size_t> sources;
    for (const Link& link : links) {
      if (holds(pair.first, link.from) && holds(pair.second, link.to)) sources.insert(link.to);
    }
    linked += sources.size();
    lying += sites_lying_on(pair);
  }
  return TieTuning::matching_part * linked < lying;
}

MapPath JoinedMaps::path(std::span<const Link> links) const {
  MapPath path = stored_;
  path.graph = {.poses = graph_.poses, .edges = graph_.edges};
  path.given_poses = parts_[0].given_poses;
  const auto referenced =
      std::ranges::find_if(parts_, [](const Part& part) { return part.georeference.has_value(); });
  if (referenced != parts_.end())
    path.georeference->T_enu_map =
        referenced->georeference->T_enu_map * correction_at(referenced->first_vertex).inverse();

  // Each visit by itself, as its last scans must not follow the next one's first key.
  std::vector<std::size_t> ends = path.later_visits;
  ends.push_back(path.trajectory.size());
  for (std::size_t begin = 0; const std::size_t end : ends) {
    const std::size_t first = std::ranges::lower_bound(path.graph_scans, begin) - path.graph_scans.begin();
    std::vector<std::size_t> keys;
    for (std::size_t key = first; key < path.graph_scans.size() && path.graph_scans[key] < end; ++key)
      keys.push_back(path.graph_scans[key] - begin);
    std::vector<OdometryStep> steps;
    for (std::size_t scan = begin; scan < end; ++scan)
      steps.push_back({.T_world_sensor = path.trajectory.poses[scan]});
    if (!keys.empty())
      move_with_keys(steps, keys, std::span(stored_.graph.poses).subspan(first, keys.size()),
                     std::span(graph_.poses).subspan(first, keys.size()));
    for (const OdometryStep& step : steps) path.trajectory.poses[begin++] = step.T_world_sensor;
  }
  for (const Link& link : links) {
    const Site& from = sites_[link.from];
    const Site& to = sites_[link.to];
    path.loops.push_back({from.scan, to.scan, from.T_scan_view * link.T_from_to * to.T_scan_view.inverse(),
                          link.confidence, link.agreement});
  }
  return path;
}

}  // namespace wayscan::detail

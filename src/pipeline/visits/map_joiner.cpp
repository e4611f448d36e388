#include "pipeline/visits/map_joiner.hpp"

#include <numeric>
#include <set>

#include "pipeline/mapping/loop_edges.hpp"
#include "pipeline/mapping/solution.hpp"
#include "wayscan/graph/detail/append_path.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail {
namespace {

struct JoinTuning {
  static constexpr int rounds = 3;  // of the search; closed loops bring other places close together
  static constexpr std::size_t clear_lead = 2;   // times a rival's links, and one more, make a place sure
  static constexpr double lone_agreement = 0.7;  // see Fit: what one link needs, where there is no other
  /// Of the submaps that lie on the other map, one in so many must match. Corridors and change cost the rest.
  static constexpr std::size_t matching_part = 3;
  static constexpr double fix_error = 15;           // m, of two georeferences together, if both are poor
  static constexpr double fix_turn = radians(10);   // likewise
  static constexpr std::size_t held_vertices = 50;  // between those that stand in for a map's GNSS fixes
};

/// As far as two georeferences may be off, at so many metres from the middle of the map.
DriftBound bound_of_hint(double distance) {
  const DriftBound bound = DriftBound::after(distance, LoopOptions{}.max_drift);
  return {bound.level + JoinTuning::fix_error, bound.height + JoinTuning::fix_error * PoseNoise::fix_height,
          bound.angle + JoinTuning::fix_turn};
}

std::size_t sources_of(std::span<const Link> links) {
  std::set<std::size_t> sources;
  for (const Link& link : links) sources.insert(link.to);
  return sources.size();
}

/// Takes out the link that most others back, and after it those.
std::vector<Link> take_best_backed(const LinkFinder& finder, std::vector<Link>& links,
                                   std::span<const Pose3> poses) {
  if (links.empty()) return {};
  const Link best = std::ranges::max(links, {}, [&](const Link& link) {
    return static_cast<double>(finder.backing(link, links, poses).size()) + link.match.fit.agreement;
  });
  std::vector<Link> group = finder.backing(best, links, poses);
  const auto is = [](const Link& link) {
    return [&](const Link& other) { return other.from == link.from && other.to == link.to; };
  };
  std::erase_if(links, [&](const Link& link) { return std::ranges::any_of(group, is(link)); });
  std::ranges::stable_partition(group, is(best));
  return group;
}

}  // namespace

void MapJoiner::add(MapPath path, const std::optional<Pose3>& T_earth_map, const KeyReader& read_keys) {
  if (path.graph.poses.empty()) {
    std::vector<OdometryStep> steps;
    steps.reserve(path.trajectory.size());
    for (const Pose3& pose : path.trajectory.poses) steps.push_back(known_step(pose));
    MapSolution chained = solution_from_poses(std::move(steps));
    path.graph = std::move(chained.graph);
    path.graph_scans = std::move(chained.graph_scans);
  }
  const std::size_t first_scan = stored_.trajectory.size();
  const std::size_t first_edge = stored_.graph.edges.size();
  const std::size_t first_vertex = stored_.graph.poses.size();
  append_path(stored_, path);
  parts_.push_back(
      {first_vertex, stored_.graph.poses.size(), path.georeference, T_earth_map, path.given_poses});
  // GNSS, gravity and refinement are not in a stored graph. Edges that hold as they lie keep what those did.
  for (RelativeConstraint<3>& edge : std::span(stored_.graph.edges).subspan(first_edge))
    edge = edge_between(stored_.graph, edge.from, edge.to, edge.information);
  tie_loose_parts(parts_.back());
  add_sites(first_scan, read_keys);
}

/// The visits of a map that was merged in one frame have no edge between them.
void MapJoiner::tie_loose_parts(const Part& part) {
  PoseGraph3& graph = stored_.graph;
  std::vector<std::size_t> parents(graph.poses.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t vertex) {
    while (parents[vertex] != vertex) vertex = parents[vertex] = parents[parents[vertex]];
    return vertex;
  };
  for (const RelativeConstraint<3>& edge : graph.edges) parents[root(edge.to)] = root(edge.from);
  for (std::size_t vertex = part.first_vertex + 1; vertex < part.end_vertex; ++vertex) {
    if (root(vertex) == root(part.first_vertex)) continue;
    const auto earlier = std::span(graph.poses).subspan(part.first_vertex, vertex - part.first_vertex);
    const std::size_t from = part.first_vertex + nearest_pose(earlier, graph.poses[vertex].translation());
    graph.edges.push_back(edge_between(graph, from, vertex, PoseNoise::loop_check.information()));
    parents[root(vertex)] = root(from);
  }
}

void MapJoiner::add_sites(std::size_t first_scan, const KeyReader& read_keys) {
  const Part& part = parts_.back();
  std::vector<std::pair<std::size_t, Pose3>> views;  // the scan and the pose of each
  const auto add_site = [&](const Submap& submap) {
    const auto& [scan, pose] = views[submap.key];
    const auto scans = std::span(stored_.graph_scans).subspan(part.first_vertex);
    const std::size_t vertex =
        part.first_vertex +
        std::max<std::ptrdiff_t>(std::ranges::upper_bound(scans, scan) - scans.begin() - 1, 0);
    sites_.push_back({submap, parts_.size() - 1, scan, vertex,
                      stored_.trajectory.poses[scan].inverse() * pose,
                      stored_.graph.poses[vertex].inverse() * pose});
  };
  std::optional<SubmapMaker> maker;
  const auto end_visit = [&] {
    if (const auto rest = maker ? maker->remainder() : std::nullopt) add_site(*rest);
    maker.emplace(ScanOptions{});
  };
  KeyChain chain;
  std::optional<std::size_t> visit;
  read_keys([&](const KeyScan& key) {
    if (std::exchange(visit, key.visit) != key.visit) end_visit();
    const OdometryStep step = known_step(key.T_map_sensor, 0, key.voxel_size);
    if (!chain.add(step)) return;
    views.emplace_back(first_scan + key.scan, key.T_map_sensor);
    if (const Submap* submap = maker->add(views.size() - 1, key.cloud, step)) add_site(*submap);
  });
  end_visit();
}

/// Poses that were given stay, and a map that GNSS has placed stays on its fixes.
void MapJoiner::hold_first() {
  const Part& first = parts_[0];
  graph_.fixed = {0};
  for (std::size_t vertex = 1; vertex < first.end_vertex; ++vertex) {
    if (first.given_poses) graph_.fixed.push_back(vertex);
    if (first.georeference && vertex % JoinTuning::held_vertices == 0)
      graph_.positions.push_back({vertex, graph_.poses[vertex].translation()});
  }
}

Pose3 MapJoiner::correction_at(std::size_t vertex) const {
  return graph_.poses[vertex] * stored_.graph.poses[vertex].inverse();
}

PoseGraph3 MapJoiner::moved(std::size_t map, const Pose3& motion) const {
  PoseGraph3 graph = graph_;
  for (std::size_t vertex = parts_[map].first_vertex; vertex < parts_[map].end_vertex; ++vertex)
    graph.poses[vertex] = motion * graph.poses[vertex];
  return graph;
}

/// With these links in place of any earlier ones of their map. It leaves those that the graph believes.
void MapJoiner::solve(PoseGraph3& graph, std::vector<Link>& links) const {
  graph.edges = graph_.edges;
  for (const auto& [from, to, match] : links) {
    const LoopMatch between{in_frames<3>(match, sites_[from].T_vertex_view, sites_[to].T_vertex_view),
                            match.confidence};
    graph.edges.push_back(edge_of({sites_[from].vertex, sites_[to].vertex, between}));
  }
  const GraphFit fit = optimize(graph, {.start = GraphStart::given});
  for (auto edge = fit.rejected_edges.rbegin();
       edge != fit.rejected_edges.rend() && *edge >= graph_.edges.size(); ++edge) {
    graph.edges.erase(graph.edges.begin() + *edge);
    links.erase(links.begin() + (*edge - graph_.edges.size()));
  }
}

std::optional<MapJoiner::Hint> MapJoiner::hint_for(std::size_t map, const std::vector<bool>& placed) const {
  const Part& own = parts_[map];
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const Part& other = parts_[i];
    if (!placed[i] || !own.T_earth_map || !other.T_earth_map) continue;
    return Hint{correction_at(other.first_vertex) * other.T_earth_map->inverse() * *own.T_earth_map,
                other.first_vertex};
  }
  return std::nullopt;
}

Placement MapJoiner::place_by_loops(std::size_t map, LinkFinder& finder, const std::optional<Hint>& hint) {
  std::vector<Link> others = finder.by_looks();
  if (hint) {
    const PoseGraph3 hinted = moved(map, hint->motion);
    const Vector3 middle =
        hinted.poses[(parts_[map].first_vertex + parts_[map].end_vertex) / 2].translation();
    const auto bound = [&](const Vector3& place) { return bound_of_hint((place - middle).norm()); };
    std::erase_if(others, [&](const Link& link) {
      const Pose3 source = finder.pose_of(link.to, hinted.poses);
      return !bound(source.translation()).allows(source, finder.motion_for(link, hinted.poses) * source);
    });
    std::ranges::copy(finder.by_place(hinted.poses, others, bound), std::back_inserter(others));
  }
  std::vector<Link> links = take_best_backed(finder, others, graph_.poses);
  if (links.empty()) return Placement::no_overlap;
  if (links.size() <= JoinTuning::clear_lead * take_best_backed(finder, others, graph_.poses).size())
    return Placement::ambiguous;

  PoseGraph3 graph = moved(map, finder.motion_for(links[0], graph_.poses));
  const auto bound = [&](const Vector3& place) {
    const auto distance = [&](const Link& link) {
      return (finder.pose_of(link.to, graph.poses).translation() - place).norm();
    };
    return drift_between_maps(distance(std::ranges::min(links, {}, distance)));
  };
  solve(graph, links);
  for (int round = 0; round < JoinTuning::rounds && !links.empty(); ++round) {
    const std::vector<Link> more = finder.by_place(graph.poses, links, bound);
    if (more.empty()) break;
    std::ranges::copy(more, std::back_inserter(links));
    solve(graph, links);
  }
  if (links.empty() || (links.size() == 1 && links[0].match.fit.agreement < JoinTuning::lone_agreement))
    return Placement::no_overlap;
  if (JoinTuning::matching_part * sources_of(links) < finder.overlapping(graph.poses))
    return Placement::contradicted;
  graph_ = std::move(graph);
  std::ranges::copy(links, std::back_inserter(links_));
  return Placement::loops;
}

void MapJoiner::place_by_hint(std::size_t map, const Hint& hint) {
  graph_ = moved(map, hint.motion);
  graph_.edges.push_back(edge_between(graph_, hint.vertex, parts_[map].first_vertex,
                                      PoseNoise::two_georeferences.information()));
}

/// A map may overlap only one that comes later, and loops count before georeferences.
std::vector<Placement> MapJoiner::join() {
  graph_ = stored_.graph;
  hold_first();
  std::vector<Placement> placements(parts_.size(), Placement::no_overlap);
  std::vector<bool> placed(parts_.size());
  placements[0] = Placement::first;
  placed[0] = true;
  LinkFinder finder(sites_, threads_);
  const auto by_loops = [&](std::size_t map) {
    finder.choose(map, placed);
    return (placements[map] = place_by_loops(map, finder, hint_for(map, placed))) == Placement::loops;
  };
  const auto by_hint = [&](std::size_t map) {
    const std::optional<Hint> hint = hint_for(map, placed);
    if (hint) place_by_hint(map, *hint);
    if (hint) placements[map] = Placement::georeference;
    return hint.has_value();
  };
  const auto place_one = [&](const auto& place) {
    for (std::size_t map = 1; map < parts_.size(); ++map) {
      if (placed[map] || !place(map)) continue;
      placed[map] = true;
      return true;
    }
    return false;
  };
  while (place_one(by_loops) || place_one(by_hint)) continue;
  return placements;
}

MapPath MapJoiner::path() const {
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
  for (const auto& [from, to, match] : links_) {
    const Loop loop{sites_[from].scan, sites_[to].scan,
                    sites_[from].T_scan_view * match.T_target_source * sites_[to].T_scan_view.inverse(),
                    match.confidence, match.fit.agreement};
    path.loops.push_back(
        loop.from_scan < loop.to_scan
            ? loop
            : Loop{loop.to_scan, loop.from_scan, loop.T_from_to.inverse(), loop.confidence, loop.agreement});
  }
  return path;
}

}  // namespace wayscan::detail

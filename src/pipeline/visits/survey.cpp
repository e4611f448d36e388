#include "pipeline/visits/survey.hpp"

#include <numeric>

#include "pipeline/mapping/key_scans.hpp"
#include "pipeline/mapping/solution.hpp"
#include "wayscan/pipeline/known_poses.hpp"

namespace wayscan::detail {

MapPath with_graph(MapPath path) {
  if (!path.graph.poses.empty()) return path;
  std::vector<OdometryStep> steps;
  steps.reserve(path.trajectory.size());
  for (const Pose3& pose : path.trajectory.poses) steps.push_back(known_step(pose));
  MapSolution chained = solution_from_poses(std::move(steps));
  path.graph = std::move(chained.graph);
  path.graph_scans = std::move(chained.graph_scans);
  return path;
}

Survey survey_map(MapPath path, const KeyReader& read_keys) {
  Survey survey{with_graph(std::move(path)), {}, {}};
  const MapPath& stored = survey.path;
  std::vector<std::pair<std::size_t, Pose3>> views;  // the scan and the pose of each
  const auto add_site = [&](const Submap& submap) {
    const auto& [scan, pose] = views[submap.key];
    const std::ptrdiff_t after =
        std::ranges::upper_bound(stored.graph_scans, scan) - stored.graph_scans.begin();
    const std::size_t vertex = std::max<std::ptrdiff_t>(after - 1, 0);
    survey.sites.push_back({scan, vertex, stored.trajectory.poses[scan].inverse() * pose,
                            stored.graph.poses[vertex].inverse() * pose, submap.voxel_size});
    survey.submaps.push_back(submap);
  };
  std::optional<SubmapMaker> maker;
  const auto end_visit = [&] {
    if (const auto rest = maker ? maker->remainder() : std::nullopt) add_site(*rest);
    maker.emplace(ScanOptions{});
  };
  KeyChain chain;
  std::optional<std::size_t> visit;
  read_keys([&](const KeyScan& key) {
    require(key.scan < stored.trajectory.size(), "a map has a key scan that its path lacks");
    if (std::exchange(visit, key.visit) != key.visit) end_visit();
    const OdometryStep step = known_step(key.T_map_sensor, 0, key.voxel_size);
    if (!chain.add(step)) return;
    views.emplace_back(key.scan, key.T_map_sensor);
    if (const Submap* submap = maker->add(views.size() - 1, key.cloud, step)) add_site(*submap);
  });
  end_visit();
  return survey;
}

double likeness(std::span<const PlaceDescriptor> own, std::span<const PlaceDescriptor> others) {
  constexpr std::size_t telling = 3;  // submaps: one may be alike by chance, and a short overlap has no more
  std::vector<double> best(std::max(own.size(), telling));
  for (std::size_t i = 0; i < own.size(); ++i) {
    for (const PlaceDescriptor& other : others) best[i] = std::max(best[i], own[i].similarity(other));
  }
  std::ranges::sort(best, std::greater());
  return std::accumulate(best.begin(), best.begin() + telling, 0.0) / telling;
}

}  // namespace wayscan::detail

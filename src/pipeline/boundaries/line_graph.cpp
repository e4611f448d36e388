#include "pipeline/boundaries/line_graph.hpp"

#include "pipeline/step_noise.hpp"
#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/icp/align_lines.hpp"
#include "wayscan/lines/simplify.hpp"

namespace wayscan::detail {
namespace {

/// A local map's kerbs, hung on the key scan in its middle.
struct KeyedLines {
  std::size_t key;
  Pose3 T_key_local;
  std::vector<Polyline> kerbs;
};

struct LineMatch {
  RelativeConstraint<3> edge;
  double agreement;
  bool revisit;
};

/// The height, roll and pitch that lay the source's lines on the target's, which they meet as seen from
/// above.
Pose3 height_misfit(std::span<const Polyline> target, std::span<const Polyline> source,
                    Matrix6& information) {
  constexpr double sigma = 0.15;  // m, of a node; its neighbours share its error
  Matrix3 normal = Vector3(1e-3, 1e2, 1e2).asDiagonal();
  Vector3 sum = Vector3::Zero();
  std::vector<Point2> places;
  std::vector<double> heights;
  for (const Polyline& line : target) {
    for (const Vector3& vertex : subdivided(line, 0.5).vertices) {
      places.emplace_back(vertex.head<2>().cast<float>());
      heights.push_back(vertex.z());
    }
  }
  const KdTree<2> tree(places);
  for (const Polyline& line : source) {
    for (const Vector3& node : subdivided(line, 2).vertices) {
      const auto found = tree.nearest(node.head<2>().cast<float>(), 0.4F);
      if (!found) continue;
      const Vector3 row = Vector3(1, node.y(), -node.x()) / sigma;
      normal += row * row.transpose();
      sum += row * (heights[found->index] - node.z()) / sigma;
    }
  }
  information.block<3, 3>(2, 2) = normal;
  const Vector3 misfit = normal.ldlt().solve(sum);
  return Pose3::from_euler(misfit[1], misfit[2], 0, {0, 0, misfit[0]});
}

/// `doubt` (m) is how far the graph may have the two from where they belong.
std::optional<LineMatch> match_lines(const PoseGraph3& graph, const KeyedLines& target,
                                     const KeyedLines& source, double doubt) {
  const Pose3 T_target_key =
      (graph.poses[target.key] * target.T_key_local).inverse() * graph.poses[source.key];
  const std::vector<Polyline> moved = transformed(source.kerbs, T_target_key * source.T_key_local);
  LineAlignOptions options{.max_distance = doubt};
  options.solver.first_scale = doubt / 2;
  options.solver.last_scale = 0.15;
  options.solver.min_agreement = 0.6;
  const Alignment2 match = align_lines(target.kerbs, moved, options);
  const Vector2 shift = match.T_target_source.translation();
  if (!match.converged() || match.fit.inliers < 20 || std::abs(match.T_target_source.yaw()) > radians(5))
    return std::nullopt;
  const Pose3 planar = Pose3::from_euler(0, 0, match.T_target_source.yaw(), {shift.x(), shift.y(), 0});

  const std::array axes{0, 1, 5};
  const Matrix3 bent = pose_variances(0.05, 0, radians(0.2))(axes, axes);  // as each map is by its own poses
  Matrix6 information = Matrix6::Zero();
  information(axes, axes) = Matrix3((4 * match.covariance + bent).inverse());
  const Pose3 lift = height_misfit(target.kerbs, transformed(moved, planar), information);
  if (std::abs(lift.translation().z()) > 1 + doubt) return std::nullopt;  // a road over or under this one
  const Matrix6 carry = T_target_key.adjoint();
  information = carry.transpose() * information * carry;
  return LineMatch{{target.key,
                    source.key,
                    target.T_key_local * lift * planar * T_target_key,
                    (information + information.transpose()) / 2,
                    {RobustKernel::cauchy}},
                   match.fit.agreement,
                   false};
}

/// Each map is matched to the one before it, and to the nearest from an earlier pass.
std::vector<LineMatch> match_all(const PoseGraph3& graph, const KeyChain& chain,
                                 std::span<const KeyedLines> maps, bool reckoned) {
  const double drift = reckoned ? 0.02 : 0.003;  // the share of the way by which the chain may have strayed
  constexpr float overlap = 25;                  // m, between the middles of two maps that share lines
  std::vector<Point2> middles;
  for (const KeyedLines& map : maps)
    middles.emplace_back(
        (graph.poses[map.key].translation() - graph.poses[0].translation()).head<2>().cast<float>());
  const KdTree<2> tree(middles);
  const std::vector<double> unfixed = exposure_from_fixes(chain, graph.positions);
  std::vector<LineMatch> matches;
  for (std::size_t i = 1; i < maps.size(); ++i) {
    const std::size_t key = maps[i].key;
    const auto doubted = [&](std::size_t at) { return chain.exposure[at] - chain.travelled[at]; };
    // LiDAR odometry that tracks knows the step from the map before better than lines can tell.
    if (maps[i - 1].key != key && (reckoned || doubted(key) > doubted(maps[i - 1].key) + 1)) {
      if (const auto match = match_lines(graph, maps[i - 1], maps[i], 1)) matches.push_back(*match);
    }
    std::vector<Neighbour> near = tree.within(middles[i], overlap);
    std::erase_if(
        near, [&](const Neighbour& other) { return other.index + 1 >= i || maps[other.index].key == key; });
    std::ranges::sort(near, {}, &Neighbour::square_distance);
    near.resize(std::min<std::size_t>(near.size(), 3));
    for (const Neighbour& other : near) {
      const KeyedLines& earlier = maps[other.index];
      constexpr double coarse_fix = 3;  // m
      const double doubt = std::min(drift * (chain.exposure[key] - chain.exposure[earlier.key]),
                                    coarse_fix + drift * (unfixed[key] + unfixed[earlier.key]));
      if (const auto match = match_lines(graph, earlier, maps[i], std::min(1 + doubt, 5.0)))
        matches.emplace_back(*match).revisit = true;
    }
  }
  return matches;
}

}  // namespace

std::vector<Loop> tie_local_maps(PoseGraph3& graph, const KeyChain& chain, std::span<const LocalView> maps,
                                 bool reckoned, GraphFit& fit) {
  std::vector<KeyedLines> keyed;
  for (const LocalVectorMap& map : maps) {
    const auto after = std::ranges::upper_bound(chain.scans, (map.first_scan + map.last_scan) / 2);
    const auto key = static_cast<std::size_t>(after - chain.scans.begin() - 1);
    keyed.push_back({key, chain.graph.poses[key].inverse() * map.T_world_local, {}});
    for (const Polyline& kerb : map.lines.boundaries) keyed.back().kerbs.push_back(simplified(kerb, 0.03));
  }
  // Matches bring other revisits close together, so they are sought again until no more are found.
  std::vector<LineMatch> matches;
  for (int round = 0; round < 8; ++round) {
    std::vector<LineMatch> found = match_all(graph, chain, keyed, reckoned);
    if (found.size() <= matches.size()) break;
    matches = std::move(found);
    graph.edges.resize(chain.graph.edges.size());
    std::ranges::transform(matches, std::back_inserter(graph.edges), &LineMatch::edge);
    fit = optimize(graph, {.start = GraphStart::given});
  }
  graph.edges.resize(chain.graph.edges.size());
  std::vector<Loop> revisits;
  for (std::size_t index = graph.edges.size(); const auto& [edge, agreement, revisit] : matches) {
    if (std::ranges::count(fit.rejected_edges, index++) > 0) continue;
    graph.edges.push_back(edge);
    if (revisit)
      revisits.push_back({chain.scans[edge.from], chain.scans[edge.to], edge.T_from_to, 0, agreement});
  }
  return revisits;
}

}  // namespace wayscan::detail

#include "pipeline/boundaries/line_graph.hpp"

#include "pipeline/planar.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/icp/align_lines.hpp"
#include "wayscan/lines/simplify.hpp"

namespace wayscan::detail {
namespace {

struct LineGraphTuning {
  static constexpr double kerb_tolerance = 0.03;  // m: fewer edges match faster, and this is under a cell
  // A match. Stricter limits lose revisits, and looser ones admit the wrong kerb.
  static constexpr double first_scale = 0.5;  // of the doubt
  static constexpr double last_scale = 0.15;  // m
  static constexpr double least_agreement = 0.6;
  static constexpr std::size_t least_inliers = 20;
  static constexpr double most_turn = radians(5);
  static constexpr double most_lift = 1;  // m beyond the doubt; more is a road over or under this one
  // Heights are compared at nodes.
  static constexpr double node_spacing = 2;      // m, on the source; closer ones would share their errors
  static constexpr double target_spacing = 0.5;  // m, so that a node on the line has a vertex within reach
  static constexpr float node_reach = 0.4F;      // m
  // Which maps are matched, and from how far.
  static constexpr float overlap = 25;             // m, between the middles of two maps that share lines
  static constexpr std::size_t most_revisits = 3;  // per map; each costs a match
  static constexpr double unmeasured_way = 1;  // m of extra exposure, from which lines may know a step better
  static constexpr double odometry_drift = 0.003;  // the share of the way by which the chain may have strayed
  static constexpr double reckoning_drift = 0.02;  // the same without a LiDAR
  static constexpr double coarse_fix = 3;          // m, by which two places with fixes may be off
  static constexpr double least_doubt = 1;         // m, as the maps themselves are bent
  static constexpr double most_doubt = 5;          // m; from further off, the other kerb may be nearer
  static constexpr int most_rounds = 8;            // each costs all matches and a solve
};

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
  constexpr double sigma = PoseNoise::node_height;
  Matrix3 normal =
      Vector3(PoseNoise::height_information, PoseNoise::tilt_information, PoseNoise::tilt_information)
          .asDiagonal();
  Vector3 sum = Vector3::Zero();
  std::vector<Point2> places;
  std::vector<double> heights;
  for (const Polyline& line : target) {
    for (const Vector3& vertex : subdivided(line, LineGraphTuning::target_spacing).vertices) {
      places.emplace_back(vertex.head<2>().cast<float>());
      heights.push_back(vertex.z());
    }
  }
  const KdTree<2> tree(places);
  for (const Polyline& line : source) {
    for (const Vector3& node : subdivided(line, LineGraphTuning::node_spacing).vertices) {
      const auto found = tree.nearest(node.head<2>().cast<float>(), LineGraphTuning::node_reach);
      if (!found) continue;
      const Vector3 row = Vector3(1, node.y(), -node.x()) / sigma;
      normal += row * row.transpose();
      sum += row * (heights[found->index] - node.z()) / sigma;
    }
  }
  information.block<3, 3>(2, 2) = normal;
  const Vector3 misfit = SymmetricFactor<3>(normal).solve(sum);
  return Pose3::from_euler(misfit[1], misfit[2], 0, {0, 0, misfit[0]});
}

/// `doubt` (m) is how far the graph may have the two from where they belong.
std::optional<LineMatch> match_lines(const PoseGraph3& graph, const KeyedLines& target,
                                     const KeyedLines& source, double doubt) {
  using Tuning = LineGraphTuning;
  const Pose3 T_target_key =
      (graph.poses[target.key] * target.T_key_local).inverse() * graph.poses[source.key];
  const std::vector<Polyline> moved = transformed(source.kerbs, T_target_key * source.T_key_local);
  LineAlignOptions options{.max_distance = doubt};
  options.solver.first_scale = Tuning::first_scale * doubt;
  options.solver.last_scale = Tuning::last_scale;
  options.solver.min_agreement = Tuning::least_agreement;
  const Alignment2 match = align_lines(target.kerbs, moved, options);
  const Vector2 shift = match.T_target_source.translation();
  if (!match.converged() || match.fit.inliers < Tuning::least_inliers ||
      std::abs(match.T_target_source.yaw()) > Tuning::most_turn)
    return std::nullopt;
  const Pose3 planar = Pose3::from_euler(0, 0, match.T_target_source.yaw(), {shift.x(), shift.y(), 0});

  const Matrix3 bent = planar_part(PoseNoise::local_map_bend.covariance());
  Matrix6 information = Matrix6::Zero();
  information(planar_axes, planar_axes) =
      Matrix3((PoseNoise::line_match * match.covariance + bent).inverse());
  const Pose3 lift = height_misfit(target.kerbs, transformed(moved, planar), information);
  if (std::abs(lift.translation().z()) > Tuning::most_lift + doubt) return std::nullopt;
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
  using Tuning = LineGraphTuning;
  const double drift = reckoned ? Tuning::reckoning_drift : Tuning::odometry_drift;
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
    if (maps[i - 1].key != key &&
        (reckoned || doubted(key) > doubted(maps[i - 1].key) + Tuning::unmeasured_way)) {
      if (const auto match = match_lines(graph, maps[i - 1], maps[i], Tuning::least_doubt))
        matches.push_back(*match);
    }
    std::vector<Neighbour> near = tree.within(middles[i], Tuning::overlap);
    std::erase_if(
        near, [&](const Neighbour& other) { return other.index + 1 >= i || maps[other.index].key == key; });
    std::ranges::sort(near, {}, &Neighbour::square_distance);
    near.resize(std::min(near.size(), Tuning::most_revisits));
    for (const Neighbour& other : near) {
      const KeyedLines& earlier = maps[other.index];
      const double doubt = std::min(drift * (chain.exposure[key] - chain.exposure[earlier.key]),
                                    Tuning::coarse_fix + drift * (unfixed[key] + unfixed[earlier.key]));
      if (const auto match =
              match_lines(graph, earlier, maps[i], std::min(Tuning::least_doubt + doubt, Tuning::most_doubt)))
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
    for (const Polyline& kerb : map.lines.boundaries)
      keyed.back().kerbs.push_back(simplified(kerb, LineGraphTuning::kerb_tolerance));
  }
  // Matches bring other revisits close together, so they are sought again until no more are found.
  std::vector<LineMatch> matches;
  for (int round = 0; round < LineGraphTuning::most_rounds; ++round) {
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

#include "pipeline/localization/line_matcher.hpp"

#include "pipeline/localization/line_noise.hpp"
#include "pipeline/planar.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/filter/kalman_filter.hpp"
#include "wayscan/icp/align_lines.hpp"

namespace wayscan::detail {
namespace {

struct LineMatchTuning {
  // How far a partner may be, in m: three standard deviations of the prior, within these bounds.
  static constexpr double sigmas = 3;
  static constexpr double least_reach = 0.5;  // the lines' own noise needs this
  static constexpr double most_reach = 2.5;   // from further off, the next lane's line is nearer
  static constexpr double lever = 10;         // m, to a usual node
  // Iterative closest line.
  static constexpr double last_scale = 0.1;  // m, the noise of two traced lines
  static constexpr double tolerance = 2e-3;  // m, which is far under that
  static constexpr int most_iterations = 30;
  static constexpr double kerb_margin = 1;         // m; a kerb's last metre is often bent
  static constexpr double corner_agreement = 0.6;  // see Fit; with less, clutter may have met a corner
  static constexpr double same_direction = 0.98;   // a cosine: about 10 degrees
  // Dashes.
  static constexpr std::size_t least_dashes = 2;  // one may be a piece of a longer line
  static constexpr double same_offset = 0.4;      // m from the median, as each end is found to a cell or so
  static constexpr double dash_sigma = 0.25;  // m: 0.15 for a dash, of which three stretches share the error
};

/// A measurement of the pose, which may say nothing in one direction.
struct LineFix {
  PoseEstimate found;
  std::optional<Vector3> open;  ///< a unit tangent, which turns a little on a bend
};

Vector3 road_tangent(const SeenLines& seen) { return {seen.along.x(), seen.along.y(), 0}; }

Matrix3 variance_along(const Vector3& tangent, double variance) {
  return variance * tangent * tangent.transpose();
}

/// The variance that it had along the tangent goes first. Two huge ones at a small angle would span the road.
LineFix left_open(LineFix fix, const Vector3& tangent) {
  Matrix3& covariance = fix.found.covariance;
  const Vector3 coupled = covariance * tangent;
  covariance += variance_along(tangent, unknown_variance) - variance_along(coupled, 1 / tangent.dot(coupled));
  fix.open = tangent;
  return fix;
}

double reach_for(const Matrix3& covariance) {
  using Tuning = LineMatchTuning;
  const double sigma =
      std::sqrt(covariance(0, 0) + covariance(1, 1)) + Tuning::lever * std::sqrt(covariance(2, 2));
  return std::clamp(Tuning::sigmas * sigma, Tuning::least_reach, Tuning::most_reach);
}

/// Paint is left open along the road, as the stripes of a crossing repeat within the reach.
std::optional<LineFix> closest_lines(const RoadLines& map, const SeenLines& seen, bool kerbs,
                                     const Pose2& guess, double reach) {
  using Tuning = LineMatchTuning;
  LineAlignOptions options{.initial = guess,
                           .max_distance = reach,
                           .end_margin = kerbs ? Tuning::kerb_margin : 0,
                           .directed = kerbs};
  options.solver.first_scale = reach / 2;
  options.solver.last_scale = Tuning::last_scale;
  options.solver.tolerance = Tuning::tolerance;
  options.solver.max_iterations = Tuning::most_iterations;
  options.solver.min_agreement = 0;  // the verdict judges that
  const auto kind = kerbs ? &RoadLines::boundaries : &RoadLines::markings;
  const Alignment2 match = align_lines(map.*kind, seen.lines.*kind, options);
  if (!match.converged()) return std::nullopt;
  const LineFix fix{{match.T_target_source, PoseNoise::line_match * match.covariance +
                                                planar_part(LineNoise::traced_line.covariance())},
                    std::nullopt};
  if (match.weak_directions.cols() > 0) return left_open(fix, match.weak_directions.col(0));
  return kerbs && match.fit.agreement >= Tuning::corner_agreement ? fix : left_open(fix, road_tangent(seen));
}

/// Where both are open, they are so in one direction, or their small angle would fix a place far along it.
LineFix with_paint(LineFix kerbs, LineFix paint) {
  if (kerbs.open) {
    if (std::abs(kerbs.open->dot(*paint.open)) < LineMatchTuning::same_direction) return kerbs;
    paint = left_open(paint, *kerbs.open);
  }
  if (kerbs.found.surprise(paint.found) < default_gate) kerbs.found = kerbs.found.fused(paint.found);
  return kerbs;
}

/// Closes a fix along the road, if enough dashes agree on how.
LineFix with_dashes(const RoadLines& map, const SeenLines& seen, const LineFix& fix, double reach) {
  using Tuning = LineMatchTuning;
  std::vector<double> offsets = dash_offsets(map, seen, fix.found.pose, reach);
  if (offsets.empty()) return fix;
  const std::size_t all = offsets.size();
  const double median = quantile(std::span(offsets), 0.5);
  std::erase_if(offsets, [&](double offset) { return std::abs(offset - median) > Tuning::same_offset; });
  if (offsets.size() < Tuning::least_dashes || 2 * offsets.size() <= all) return fix;
  const auto count = static_cast<double>(offsets.size());
  const double mean = std::accumulate(offsets.begin(), offsets.end(), 0.0) / count;
  const Matrix3 covariance =
      unknown_variance * (Matrix3::Identity() - variance_along(road_tangent(seen), 1)) +
      variance_along(road_tangent(seen), Tuning::dash_sigma * Tuning::dash_sigma / count);
  return {fix.found.fused({fix.found.pose * Pose2::from_translation(mean * seen.along), covariance}),
          std::nullopt};
}

/// Kerbs first, as they have a side and so are seldom mistaken. Then paint, and then the dashes' ends.
std::optional<LineFix> measure_by_lines(const RoadLines& map, const SeenLines& seen,
                                        const PoseEstimate& prior) {
  const double reach = reach_for(prior.covariance);
  std::optional<LineFix> fix = closest_lines(map, seen, true, prior.pose, reach);
  if (!fix) {
    fix = closest_lines(map, seen, false, prior.pose, reach);
  } else if (const auto paint =
                 closest_lines(map, seen, false, fix->found.pose, LineMatchTuning::least_reach)) {
    fix = with_paint(*fix, *paint);
  }
  if (!fix) return std::nullopt;
  return with_dashes(map, seen, *fix, fix->open ? reach : LineMatchTuning::least_reach);
}

/// The wobble of straight lines must not pass for a bend, so the gain is held at zero along an open
/// direction, as in Schmidt's filter.
std::optional<PoseEstimate> corrected_by(const PoseEstimate& prior, const LineFix& fix) {
  KalmanFilter filter(prior);
  if (!filter.update(fix.found)) return std::nullopt;
  if (!fix.open) return filter.estimate();
  const Matrix3 held = variance_along(*fix.open, 1);
  const Vector3 change = (prior.pose.inverse() * filter.estimate().pose).log();
  const Matrix3 gained = prior.covariance - filter.estimate().covariance;
  return PoseEstimate{prior.pose * Pose2::exp(change - held * change),
                      filter.estimate().covariance + congruent<3>(held, gained)};
}

}  // namespace

LineUpdate update_by_lines(const RoadLines& map, const SeenLines& seen, const PoseEstimate& prior,
                           const Matrix3& blur) {
  const double radius = seen.extent + LineMatchTuning::most_reach + longest_map_edge;
  const RoadLines near = edges_where(
      map, [&](const Vector3& at) { return (at.head<2>() - prior.pose.translation()).norm() < radius; });
  std::optional<LineFix> fix = measure_by_lines(near, seen, prior);
  if (fix) {
    fix->found.covariance += blur + planar_part(LineNoise::stretch_bend.covariance());
    if (!fix->open && prior.surprise(fix->found) > default_gate) fix = left_open(*fix, road_tangent(seen));
    if (const std::optional<PoseEstimate> estimate = corrected_by(prior, *fix)) {
      const LineVerdict verdict = judge_lines(map, seen, estimate->pose);
      if (verdict.status() == MatchStatus::converged) return {*estimate, verdict, true, !fix->open};
    }
  }
  return {prior, judge_lines(map, seen, prior.pose)};
}

}  // namespace wayscan::detail

#include "pipeline/mapping/side_constraints.hpp"

#include "pipeline/pose_noise.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/graph/detail/errors.hpp"

namespace wayscan::detail {
namespace {

struct SideTuning {
  static constexpr double fix_slack = 0.05;  // s before the first scan and after the last: half a sweep
  static constexpr double least_span = 5;    // standard deviations of a fix; a shorter path gives no heading
  static constexpr double kernel_scale = 2;  // standard deviations, beyond which a constraint's pull fades
  // The first, rigid fit to the fixes. The graph refines it.
  static constexpr int fit_rounds = 10;          // of reweighting
  static constexpr double upright_share = 0.01;  // of the scatter: it decides only what the fixes leave open
  static constexpr double outlier_medians = 2;   // of the squared error, from which a fix weighs much less
  static constexpr double least_square = 1e-6;   // m^2, so that exact fixes have a finite weight
  // A reading is used if it is so close to a scan, in s. Further off, the sensor may have turned.
  static constexpr double imu_before = 0.05;
  static constexpr double imu_after = 0.2;
  /// s to each side, over which a vehicle's accelerations mostly cancel.
  static constexpr double force_window = 2;
  static constexpr double up_window = 0.25;  // s, for the mount: short, as a handheld sensor turns
  // Odometry has levelled its steps already, so its gravity only holds a long graph that loops or fixes bend.
  static constexpr double known_up = radians(1);
  static constexpr double filter_memory = 30;  // s, within which its errors are the same
  // Whether a chain is too stiff.
  static constexpr double misfit_quantile = 0.75;  // so that a quarter may be outliers
  static constexpr double honest_misfit = 2.5;     // honest errors give about 1
  static constexpr double least_gain = 2;  // by which softening must cut the misfit: it always helps a little
};

double median_of(std::vector<double> values) { return quantile(std::span(values), 0.5); }

double sigma_of(const PositionFix& fix) {
  return fix.sigma > 0 ? std::max(fix.sigma, PoseNoise::best_fix) : PoseNoise::unrated_fix;
}

double height_sigma_of(const PositionFix& fix) {
  if (!std::isfinite(fix.position.z())) return PoseNoise::no_height;
  return fix.vertical_sigma > 0 ? std::max(fix.vertical_sigma, PoseNoise::fix_height * PoseNoise::best_fix)
                                : PoseNoise::fix_height * sigma_of(fix);
}

/// The heights that the fixes would have, were the map level. Their median is that of the measured ones.
std::vector<double> level_heights(const PoseGraph3& graph) {
  std::vector<double> heights;
  std::vector<double> lifts;
  for (const PositionConstraint<3>& fix : graph.positions) {
    const double lift = fix.position.z() - heights.emplace_back((graph.poses[fix.pose] * fix.antenna).z());
    if (std::isfinite(lift)) lifts.push_back(lift);
  }
  const double lift = lifts.empty() ? 0 : median_of(lifts);
  for (double& height : heights) height += lift;
  return heights;
}

/// The rigid motion that takes the antennas onto the fixes, reweighted against those that are far off.
/// Along a straight road it keeps z up, and so it does as far as the heights are vaguer than usual.
Pose3 fit_to_fixes(const PoseGraph3& graph, std::span<const double> level) {
  struct Pair {
    Vector3 from;
    Vector3 to;
    double weight = 1;
  };
  std::vector<Pair> pairs;
  pairs.reserve(graph.positions.size());
  for (const PositionConstraint<3>& fix : graph.positions) {
    const double trust = std::pow(PoseNoise::fix_height, 2) * fix.information(2, 2) / fix.information(0, 0);
    const double height = std::lerp(level[pairs.size()], fix.position.z(), std::min(trust, 1.0));
    pairs.push_back({graph.poses[fix.pose] * fix.antenna, {fix.position.x(), fix.position.y(), height}});
  }
  std::vector<double> squares(pairs.size());
  Pose3 fit;
  for (int round = 0; round < SideTuning::fit_rounds; ++round) {
    Pair mean{Vector3::Zero(), Vector3::Zero(), 0};
    for (const auto& [from, to, weight] : pairs)
      mean = {mean.from + weight * from, mean.to + weight * to, mean.weight + weight};
    mean = {mean.from / mean.weight, mean.to / mean.weight};
    Matrix3 scatter = Matrix3::Zero();
    for (const auto& [from, to, weight] : pairs)
      scatter += weight * (to - mean.to) * (from - mean.from).transpose();
    scatter(2, 2) += SideTuning::upright_share * scatter.norm();
    const Pose3::Quaternion rotation = best_rotation(scatter);
    fit = {rotation, mean.to - rotation * mean.from};

    for (std::size_t i = 0; i < pairs.size(); ++i)
      squares[i] = (fit * pairs[i].from - pairs[i].to).squaredNorm();
    const double usual = SideTuning::outlier_medians * median_of(squares) + SideTuning::least_square;
    for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i].weight = std::pow(squares[i] + usual, -2);
  }
  return fit;
}

/// The smallest turn that takes `up` to z. Upside down, any is as small.
Pose3 turn_upright(const Vector3& up) {
  const double across = up.head<2>().norm();
  const Vector3 axis = across > 0 ? Vector3(up.y() / across, -up.x() / across, 0) : Vector3::UnitX();
  return {Pose3::Quaternion(Eigen::AngleAxisd(std::atan2(across, up.z()), axis)), Vector3::Zero()};
}

/// Without an orientation, the mean specific force over `window` seconds to each side stands for gravity.
std::optional<GravityConstraint> gravity_at(double time, std::span<const ImuReading> imu, double window) {
  const auto from = [&](double at) { return std::ranges::lower_bound(imu, at, {}, &ImuReading::time); };
  const auto next = from(time - SideTuning::imu_before);
  if (next == imu.end() || next->time > time + SideTuning::imu_after) return std::nullopt;
  if (const auto& attitude = next->orientation)
    return GravityConstraint{.up = attitude->conjugate() * Vector3::UnitZ(),
                             .sigma = PoseNoise::imu_attitude};
  Vector3 sum = Vector3::Zero();
  for (const ImuReading& reading : std::span(from(time - window), from(time + window)))
    sum += reading.acceleration;
  return sum.norm() > 0 ? std::optional(GravityConstraint{.up = sum, .sigma = PoseNoise::mean_force})
                        : std::nullopt;
}

/// The upper quartile of the errors of the fixes and of gravity, whichever is worse, in units of their
/// kernels' scales, squared.
double side_misfit(const PoseGraph3& graph) {
  const auto quartile = [&](const auto& constraints) {
    std::vector<double> errors;
    errors.reserve(constraints.size());
    for (const auto& constraint : constraints)
      errors.push_back(error_of(constraint, graph.poses).chi2() / std::pow(constraint.robustness.scale, 2));
    return errors.empty() ? 0 : quantile(std::span(errors), SideTuning::misfit_quantile);
  };
  return std::max(quartile(graph.positions), quartile(graph.gravity));
}

}  // namespace

GraphFit fit_to_side_constraints(PoseGraph3& graph) {
  GraphFit fit = optimize(graph, {.start = GraphStart::given});
  const PoseGraph3 stiff = graph;
  for (const double softening : PoseNoise::softenings) {
    if (side_misfit(graph) < SideTuning::honest_misfit) break;
    PoseGraph3 softer = stiff;
    for (RelativeConstraint<3>& edge : softer.edges) edge.information /= softening;
    GraphFit softer_fit = optimize(softer, {.start = GraphStart::given});
    if (side_misfit(softer) > side_misfit(graph) / SideTuning::least_gain) continue;
    graph = std::move(softer);
    fit = std::move(softer_fit);
  }
  return fit;
}

void add_fixes(PoseGraph3& graph, std::span<const std::size_t> key_scans, const Trajectory& scans,
               const SideMeasurements& side) {
  std::vector<PositionFix> fixes = side.gnss.fixes;
  constexpr double slack = SideTuning::fix_slack;
  std::erase_if(fixes, [&](const PositionFix& fix) {
    return !(fix.time >= scans.times.front() - slack && fix.time <= scans.times.back() + slack &&
             fix.position.head<2>().allFinite());
  });
  if (fixes.size() < 2) return;
  const auto count = static_cast<double>(fixes.size());
  const double repeats =
      std::clamp(count * PoseNoise::fix_memory / (fixes.back().time - fixes.front().time + slack), 1.0,
                 std::max(count / PoseNoise::fewest_fixes, 1.0));
  Eigen::AlignedBox3d spread;
  std::vector<double> sigmas;
  for (const PositionFix& fix : fixes) {
    const double time = std::clamp(fix.time, scans.times.front(), scans.times.back());
    const auto after =
        std::ranges::upper_bound(key_scans, time, {}, [&](std::size_t scan) { return scans.times[scan]; });
    const auto key = static_cast<std::size_t>(std::max<std::ptrdiff_t>(after - key_scans.begin() - 1, 0));
    const Vector3 antenna = scans.at(time) * side.antenna;
    const double sigma = sigmas.emplace_back(sigma_of(fix));
    const Vector3 variances = repeats * Vector3(sigma, sigma, height_sigma_of(fix)).array().square();
    graph.positions.push_back({key,
                               fix.position,
                               scans.poses[key_scans[key]].inverse() * antenna,
                               variances.cwiseInverse().asDiagonal(),
                               {RobustKernel::cauchy, SideTuning::kernel_scale / std::sqrt(repeats)}});
    spread.extend(antenna);
  }
  if (spread.sizes().norm() < SideTuning::least_span * median_of(sigmas)) return graph.positions.clear();
  const std::vector<double> level = level_heights(graph);
  for (std::size_t i = 0; i < level.size(); ++i) {
    if (double& height = graph.positions[i].position.z(); !std::isfinite(height)) height = level[i];
  }
  const Pose3 T_enu_map = fit_to_fixes(graph, level);
  for (Pose3& pose : graph.poses) pose = T_enu_map * pose;
  graph.gravity.push_back({0, graph.poses[0].rotation().row(2), PoseNoise::level_start});
}

void add_gravity(PoseGraph3& graph, std::span<const std::size_t> key_scans,
                 std::span<const OdometryStep> steps, const Trajectory& scans,
                 std::span<const ImuReading> imu) {
  const auto heard = [](const OdometryStep& step) {
    return step.imu.status == ImuStatus::used || step.imu.status == ImuStatus::rejected;
  };
  const bool filtered = 2 * std::ranges::count_if(steps, heard) > std::ssize(steps);
  double due = 0;  // s
  const auto by_filter = [&](std::size_t scan) -> std::optional<GravityConstraint> {
    const double age = scans.times[scan] - scans.times[0];
    if (age < due || steps[scan].imu.up_sigma > SideTuning::known_up) return std::nullopt;
    due = age + SideTuning::filter_memory;
    return GravityConstraint{.up = steps[scan].imu.up, .sigma = PoseNoise::imu_attitude};
  };
  const std::size_t first = graph.gravity.size();
  for (std::size_t key = 0; key < key_scans.size(); ++key) {
    const std::size_t scan = key_scans[key];
    if (std::optional<GravityConstraint> gravity =
            filtered ? by_filter(scan) : gravity_at(scans.times[scan], imu, SideTuning::force_window)) {
      gravity->pose = key;
      gravity->robustness = {RobustKernel::cauchy, SideTuning::kernel_scale};
      graph.gravity.push_back(*gravity);
    }
  }
  if (first == graph.gravity.size() || !graph.positions.empty()) return;
  // The graph must be free to tilt as a whole, so a position holds it, and not a fixed pose.
  const GravityConstraint& start = graph.gravity[first];
  const Pose3 level = turn_upright(graph.poses[start.pose].rotation() * start.up);
  for (Pose3& pose : graph.poses) pose = level * pose;
  graph.positions.push_back({0, graph.poses[0].translation()});
}

}  // namespace wayscan::detail

std::optional<wayscan::Vector3> wayscan::up_direction(std::span<const ImuReading> imu, double time) {
  const auto gravity = detail::gravity_at(time, imu, detail::SideTuning::up_window);
  return gravity ? std::optional<Vector3>(gravity->up.normalized()) : std::nullopt;
}

#include "pipeline/mapping/side_constraints.hpp"

#include <Eigen/SVD>

#include "graph/errors.hpp"
#include "wayscan/core/detail/quantile.hpp"

namespace wayscan::detail {
namespace {

/// A receiver's error lasts about this long, so fixes within it are hardly more than one.
constexpr double fix_memory = 20;  // s

/// Clocks and antennas are seldom known well enough for the centimetres that a receiver may claim.
double sigma_of(const PositionFix& fix) { return fix.sigma > 0 ? std::max(fix.sigma, 0.3) : 2.5; }

/// The rigid motion that takes the antennas onto the fixes, reweighted against those that are far off.
/// Along a straight road it keeps z up.
Pose3 fit_to_fixes(const PoseGraph3& graph) {
  const auto count = std::ssize(graph.positions);
  Eigen::Matrix3Xd from(3, count);
  Eigen::Matrix3Xd to(3, count);
  for (Eigen::Index i = 0; const PositionConstraint<3>& fix : graph.positions) {
    from.col(i) = graph.poses[fix.pose] * fix.antenna;
    to.col(i++) = fix.position;
  }
  Eigen::VectorXd weights = Eigen::VectorXd::Ones(count);
  Pose3 fit;
  for (int round = 0; round < 10; ++round) {
    weights /= weights.sum();
    const Vector3 from_mean = from * weights;
    const Vector3 to_mean = to * weights;
    Matrix3 scatter =
        (to.colwise() - to_mean) * weights.asDiagonal() * (from.colwise() - from_mean).transpose();
    scatter(2, 2) += 0.01 * scatter.norm();
    const Eigen::JacobiSVD<Matrix3> svd(scatter, Eigen::ComputeFullU | Eigen::ComputeFullV);
    const Vector3 signs(1, 1, (svd.matrixU() * svd.matrixV()).determinant());
    const Matrix3 rotation = svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose();
    fit = {Pose3::Quaternion(rotation), to_mean - rotation * from_mean};
    const Eigen::VectorXd squares =
        (((rotation * from).colwise() + fit.translation()) - to).colwise().squaredNorm();
    std::vector<double> sorted(squares.begin(), squares.end());
    weights = (squares.array() + 2 * quantile(std::span(sorted), 0.5) + 1e-6).square().inverse();
  }
  return fit;
}

/// Without an orientation, the mean specific force over `window` seconds to each side stands for gravity.
std::optional<GravityConstraint> gravity_at(double time, std::span<const ImuReading> imu, double window = 2) {
  const auto from = [&](double at) { return std::ranges::lower_bound(imu, at, {}, &ImuReading::time); };
  const auto next = from(time - 0.05);
  if (next == imu.end() || next->time > time + 0.2) return std::nullopt;
  if (const auto& attitude = next->orientation)
    return GravityConstraint{.up = attitude->conjugate() * Vector3::UnitZ(), .sigma = radians(1)};
  Vector3 sum = Vector3::Zero();
  for (const ImuReading& reading : std::span(from(time - window), from(time + window)))
    sum += reading.acceleration;
  return sum.norm() > 0 ? std::optional(GravityConstraint{.up = sum, .sigma = radians(10)}) : std::nullopt;
}

/// The upper quartile of the errors of the fixes and of gravity, whichever is worse, in units of their
/// kernels' scales, squared.
double side_misfit(const PoseGraph3& graph) {
  const auto quartile = [&](const auto& constraints) {
    std::vector<double> errors;
    errors.reserve(constraints.size());
    for (const auto& constraint : constraints)
      errors.push_back(error_of(constraint, graph.poses).chi2() / std::pow(constraint.robustness.scale, 2));
    return errors.empty() ? 0 : quantile(std::span(errors), 0.75);
  };
  return std::max(quartile(graph.positions), quartile(graph.gravity));
}

}  // namespace

GraphFit fit_to_side_constraints(PoseGraph3& graph) {
  GraphFit fit = optimize(graph, {.start = GraphStart::given});
  const PoseGraph3 stiff = graph;
  for (const double softening : {16, 256}) {
    if (side_misfit(graph) < 2.5) break;  // honest errors give about 1
    PoseGraph3 softer = stiff;
    for (RelativeConstraint<3>& edge : softer.edges) edge.information /= softening;
    GraphFit softer_fit = optimize(softer, {.start = GraphStart::given});
    if (side_misfit(softer) > side_misfit(graph) / 2) continue;
    graph = std::move(softer);
    fit = std::move(softer_fit);
  }
  return fit;
}

void add_fixes(PoseGraph3& graph, std::span<const std::size_t> key_scans, const Trajectory& scans,
               const SideMeasurements& side) {
  std::vector<PositionFix> fixes = side.gnss.fixes;
  constexpr double slack = 0.05;  // s
  std::erase_if(fixes, [&](const PositionFix& fix) {
    return !(fix.time >= scans.times.front() - slack && fix.time <= scans.times.back() + slack &&
             fix.position.head<2>().allFinite());
  });
  if (fixes.size() < 2) return;
  const auto count = static_cast<double>(fixes.size());
  const double repeats = std::clamp(count * fix_memory / (fixes.back().time - fixes.front().time + slack),
                                    1.0, std::max(count / 4, 1.0));
  Eigen::AlignedBox3d spread;
  std::vector<double> sigmas;
  for (const PositionFix& fix : fixes) {
    const double time = std::clamp(fix.time, scans.times.front(), scans.times.back());
    const auto after =
        std::ranges::upper_bound(key_scans, time, {}, [&](std::size_t scan) { return scans.times[scan]; });
    const auto key = static_cast<std::size_t>(std::max<std::ptrdiff_t>(after - key_scans.begin() - 1, 0));
    const Vector3 antenna = scans.at(time) * side.antenna;
    const bool has_height = std::isfinite(fix.position.z());
    const double sigma = sigmas.emplace_back(sigma_of(fix));
    const Vector3 variances = repeats * Vector3(sigma, sigma, has_height ? 2 * sigma : 300).array().square();
    graph.positions.push_back({key,
                               {fix.position.x(), fix.position.y(), has_height ? fix.position.z() : 0},
                               scans.poses[key_scans[key]].inverse() * antenna,
                               variances.cwiseInverse().asDiagonal(),
                               {RobustKernel::cauchy, 2 / std::sqrt(repeats)}});
    spread.extend(antenna);
  }
  if (spread.sizes().norm() < 5 * quantile(std::span(sigmas), 0.5)) return graph.positions.clear();
  const Pose3 T_enu_map = fit_to_fixes(graph);
  for (Pose3& pose : graph.poses) pose = T_enu_map * pose;
  // Fixes along a straight road leave the roll about it open.
  graph.gravity.push_back({0, graph.poses[0].rotation().row(2), radians(2)});
}

void add_gravity(PoseGraph3& graph, std::span<const std::size_t> key_scans, const Trajectory& scans,
                 std::span<const ImuReading> imu) {
  const std::size_t first = graph.gravity.size();
  for (std::size_t key = 0; key < key_scans.size(); ++key) {
    if (std::optional<GravityConstraint> gravity = gravity_at(scans.times[key_scans[key]], imu)) {
      gravity->pose = key;
      gravity->robustness = {RobustKernel::cauchy, 2};
      graph.gravity.push_back(*gravity);
    }
  }
  if (first == graph.gravity.size() || !graph.positions.empty()) return;
  // The graph must be free to tilt as a whole, so a position holds it, and not a fixed pose.
  const GravityConstraint& start = graph.gravity[first];
  const Pose3 level(
      Pose3::Quaternion::FromTwoVectors(graph.poses[start.pose].rotation() * start.up, Vector3::UnitZ()),
      Vector3::Zero());
  for (Pose3& pose : graph.poses) pose = level * pose;
  graph.positions.push_back({0, graph.poses[0].translation()});
}

}  // namespace wayscan::detail

std::optional<wayscan::Vector3> wayscan::up_direction(std::span<const ImuReading> imu, double time) {
  constexpr double window = 0.25;  // s: short, as a handheld sensor turns
  const auto gravity = detail::gravity_at(time, imu, window);
  return gravity ? std::optional<Vector3>(gravity->up.normalized()) : std::nullopt;
}

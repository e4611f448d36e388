#pragma once

#include "wayscan/core/detail/covariance_factors.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/flow/detail/flow_residuals.hpp"

namespace wayscan::detail {

/// Over x, y, yaw and the plane.
struct FlowEquations {
  Matrix6 hessian = Matrix6::Zero();
  Vector6 gradient = Vector6::Zero();
  std::size_t count = 0;

  template <int Size>
  void add(const FlowChannel& channel, RobustKernel kernel) {
    Eigen::Matrix<float, Size, Size + 1> sums = Eigen::Matrix<float, Size, Size + 1>::Zero();
    for (const auto& [position, slope, error, sigma] : channel.residuals) {
      if (std::isnan(error)) continue;
      const float information = 1 / (sigma * sigma * channel.scale * channel.scale);
      const float weight =
          information *
          robust_weight(kernel, information * error * error /
                                    (FlowConstants::kernel_width * FlowConstants::kernel_width));
      Eigen::Matrix<float, Size + 1, 1> row;
      row.template head<3>() << slope.x(), slope.y(), position.x() * slope.y() - position.y() * slope.x();
      if constexpr (Size == 6) row.template segment<3>(3) << -1, -position.x(), -position.y();
      row[Size] = error;
      sums.noalias() += (weight * row.template head<Size>()) * row.transpose();
      ++count;
    }
    hessian.topLeftCorner<Size, Size>() += sums.template leftCols<Size>().template cast<double>();
    gradient.head<Size>() += sums.col(Size).template cast<double>();
  }

  FlowEquations(const FlowResiduals& residuals, RobustKernel kernel) {
    add<6>(residuals.height, kernel);
    add<3>(residuals.intensity, kernel);
    add<3>(residuals.outline, kernel);
    using C = FlowConstants;
    hessian.diagonal() += Vector6{{C::shift_damping, C::shift_damping, C::yaw_damping, C::shift_damping,
                                   C::tilt_damping, C::tilt_damping}} +
                          C::relative_damping * hessian.diagonal();
  }
};

/// Returns the number of iterations.
inline int descend_level(FlowResiduals& residuals, FlowState& state, int level, double cell_size,
                         const FlowOptions& options) {
  using C = FlowConstants;
  const double lever = C::lever * cell_size;  // m
  const double tolerance =
      (level == 0 ? C::fine_tolerance : C::coarse_tolerance) * std::ldexp(cell_size, level);
  Vector3 previous = Vector3::Zero();
  double length = 1;
  for (int iteration = 1; iteration <= options.max_iterations; ++iteration) {
    residuals.evaluate(state, level);
    const FlowEquations equations(residuals, options.kernel);
    const Vector6 step = SymmetricFactor<6>(equations.hessian).solve(-equations.gradient);
    if (!step.allFinite()) return iteration;
    const Vector3 motion(step[0], step[1], lever * step[2]);
    // Noise in the gradients shortens the steps, so those that keep their direction are stretched.
    const double onward = motion.normalized().dot(previous.normalized());
    length = onward < 0
                 ? std::min(length, 1.0) * options.step_decay
                 : std::min(length * (onward > C::onward_cosine ? C::stretch : 1), options.max_stretch);
    previous = motion;
    state.pose = state.pose * Pose2::exp(length * step.head<3>());
    state.plane += step.tail<3>();
    if (length * motion.norm() < tolerance &&
        std::abs(step[3]) + lever * step.tail<2>().norm() < C::plane_tolerance * tolerance)
      return iteration;
  }
  return options.max_iterations;
}

/// The Hessian takes a noisy image's every gradient for information, so the fit is tried to both sides
/// instead.
inline double sharpness_along(FlowResiduals& residuals, const FlowState& state,
                              const std::vector<float>& costs, const Vector2& shift) {
  double least = std::numeric_limits<double>::max();
  for (const double side : {-1, 1}) {
    residuals.evaluate({state.pose * Pose2::from_translation(side * shift), state.plane}, 0, false);
    const std::vector<float> moved = residuals.costs();
    double sum = 0;
    double squares = 1;
    for (std::size_t i = 0; i < costs.size(); ++i) {
      const float rise = moved[i] - costs[i];
      if (!(std::abs(rise) > FlowConstants::least_rise)) continue;
      sum += rise;
      squares += rise * rise;
    }
    least = std::min(least, sum / std::sqrt(squares));
  }
  return least;
}

/// In the order of a Pose3's tangent. Neighbouring cells share their errors, and so do a map's.
inline Matrix6 flow_covariance(const FlowEquations& equations, double cell_size) {
  using C = FlowConstants;
  Matrix6 reorder = Matrix6::Zero();
  reorder(0, 0) = reorder(1, 1) = reorder(2, 3) = reorder(3, 5) = reorder(5, 2) = 1;
  reorder(4, 4) = -1;
  const Vector6 floor{{C::shift_floor * cell_size, C::shift_floor * cell_size, C::height_floor * cell_size,
                       C::tilt_floor, C::tilt_floor, C::yaw_floor}};
  return CovarianceFactors::flow_cells *
             congruent<6>(reorder, SymmetricFactor<6>(equations.hessian).inverse()) +
         Matrix6(floor.cwiseAbs2().asDiagonal());
}

template <class Ready>
FlowMatch solve_flow(const FlowMap& map, const FlowScan& scan, const Pose3& guess,
                     const FlowOptions& options) {
  using C = FlowConstants;
  require_valid(options);
  require(guess.matrix().allFinite(), "the guess must be finite");
  FlowMatch match{.T_map_scan = guess};
  if (map.levels.empty() || scan.levels.empty() || scan.levels[0].size() < C::least_samples) return match;

  const double cell_size = map.extent.cell_size;
  const int coarsest = std::min(options.levels, static_cast<int>(scan.levels.size())) - 1;
  const Vector3 up = guess.rotation().row(2);
  FlowState state{to_2d(guess), {guess.translation().z(), up.x(), up.y()}};
  FlowResiduals residuals(map, scan, options);
  residuals.evaluate(state, coarsest, false);
  state.plane[0] += residuals.height_offset();
  for (int level = coarsest; level >= 0; --level)
    match.iterations += descend_level(residuals, state, level, cell_size, options);

  const FlowEquations equations(residuals, options.kernel);
  match.fit = residuals.fit(state.pose);
  const bool has_obstacles = scan.obstacles.size() >= C::least_obstacles;
  match.status = MatchStatus::no_overlap;
  if (equations.count < C::least_samples || (has_obstacles && match.fit.overlap < C::least_overlap))
    return match;

  match.covariance = flow_covariance(equations, cell_size);
  const Matrix<2> axes = eigen_pairs<2>(match.covariance.topLeftCorner<2, 2>()).vectors;
  const Vector2 weakest = residuals.sliding_direction(state.pose).value_or(axes.col(1));
  const std::vector<float> costs = residuals.costs();
  match.fit.sharpness = sharpness_along(residuals, state, costs, C::probe_shift * cell_size * weakest);
  // A faint pattern may only need more samples to stand out.
  const auto is_weak = [&](const Vector2& direction, double sharpness) {
    if (sharpness >= C::least_sharpness) return false;
    FlowOptions denser = options;
    denser.max_samples *= C::denser_samples;
    FlowResiduals more(map, scan, denser);
    more.evaluate(state, 0);
    return sharpness_along(more, state, more.costs(), C::probe_shift * cell_size * direction) <
           C::least_sharpness;
  };
  match.has_weak_direction = is_weak(weakest, match.fit.sharpness);
  match.status = has_obstacles && match.fit.agreement < options.min_agreement ? MatchStatus::poor_fit
                                                                              : MatchStatus::converged;
  if (match.has_weak_direction) {
    const Vector2 other = weakest.unitOrthogonal();
    if (match.converged() &&
        is_weak(other, sharpness_along(residuals, state, costs, C::probe_shift * cell_size * other)))
      match.status = MatchStatus::degenerate;
    state.pose =
        state.pose * Pose2::from_translation(
                         weakest * weakest.dot(state.pose.inverse() * guess.translation().head<2>().eval()));
    match.covariance.topLeftCorner<2, 2>() += unknown_variance * weakest * weakest.transpose();
  }
  const Vector2& position = state.pose.translation();
  match.T_map_scan = Pose3::from_euler(std::atan(state.plane[2]), -std::atan(state.plane[1]),
                                       state.pose.yaw(), {position.x(), position.y(), state.plane[0]});
  return match;
}

}  // namespace wayscan::detail

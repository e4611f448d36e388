// Speed and turn rate are the same in any sensor frame, so they can be matched before the mounting is known.
#pragma once

#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

class PaceComparison {
 public:
  PaceComparison(const Trajectory& a, const Trajectory& b)
      : b_(b), window_(std::max({0.3, 2 * usual_period(a.times), 2 * usual_period(b.times)})) {
    constexpr int samples = 600;
    const double duration = a.times.back() - a.times.front() - window_;
    for (int i = 0; i < samples && duration > 0; ++i) {
      times_.push_back(a.times.front() + duration * i / samples);
      paces_.push_back(pace(a, times_.back()));
      if (i > 0) scale_ += (paces_[i] - paces_[i - 1]).cwiseAbs() / samples;
    }
  }

  [[nodiscard]] double window() const { return window_; }

  /// Infinite where the two share too little time.
  [[nodiscard]] double cost(double offset) const {
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < times_.size(); ++i) {
      const double time = times_[i] - offset;
      if (time < b_.times.front() || time + window_ > b_.times.back()) continue;
      sum += (pace(b_, time) - paces_[i]).cwiseAbs().cwiseQuotient(scale_).array().log1p().sum();
      ++count;
    }
    const double most =
        std::min(1.0, (b_.times.back() - b_.times.front()) / (times_.back() - times_.front()));
    return count > std::max(0.3 * most * static_cast<double>(times_.size()), 5.0)
               ? sum / count
               : std::numeric_limits<double>::infinity();
  }

  [[nodiscard]] bool empty() const { return times_.empty(); }

 private:
  /// The way and the angle within a window.
  [[nodiscard]] Vector2 pace(const Trajectory& path, double time) const {
    const Pose3 motion = path.at(time).inverse() * path.at(time + window_);
    return {motion.translation().norm(), motion.angle()};
  }

  const Trajectory& b_;
  double window_;  // s
  std::vector<double> times_;
  std::vector<Vector2> paces_;
  Vector2 scale_ = Vector2(1e-3, 1e-4);
};

template <class Ready>
std::optional<double> search_clock_offset(const Trajectory& a, const Trajectory& b, double reach) {
  require(a.has_time() && b.has_time(), "a clock offset needs stamps in both trajectories");
  require_sorted_stamps(a);
  require_sorted_stamps(b);
  require_positive(reach, "the reach of the clock search");
  const PaceComparison comparison(a, b);
  if (comparison.empty()) return std::nullopt;
  // A little beyond the reach, to see that the least cost is a valley and not a slope.
  const double from = std::max(-reach - 1, a.times.front() - b.times.back());
  const double to = std::min(reach + 1, a.times.back() - b.times.front());
  double step = std::max(comparison.window() / 3, (to - from) / 20000);
  std::pair best{std::numeric_limits<double>::infinity(), 0.0};
  std::vector<double> costs;
  for (int i = 0; from + i * step <= to; ++i) {
    const double cost = comparison.cost(from + i * step);
    if (std::isfinite(cost)) best = std::min(best, {costs.emplace_back(cost), from + i * step});
  }
  if (costs.empty()) return std::nullopt;
  while (step > 1e-4) {
    step /= 2;
    for (const double offset : {best.second - step, best.second + step})
      best = std::min(best, {comparison.cost(offset), offset});
  }
  const bool stands_out = best.first + 0.02 < 0.8 * quantile(std::span(costs), 0.75);
  return stands_out && std::abs(best.second) <= reach ? std::optional(best.second) : std::nullopt;
}

}  // namespace wayscan::detail

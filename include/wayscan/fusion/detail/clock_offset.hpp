// Speed and turn rate are the same in any sensor frame, so they can be matched before the mounting is known.
#pragma once

#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

struct ClockOffsetConstants {
  /// In s; a shorter one's pace has more noise, and a longer one's less detail.
  static constexpr double least_window = 0.3;
  static constexpr double window_periods = 2;  ///< of the slower input, so that a window spans measured poses
  static constexpr int samples = 600;          ///< windows, which bound the time that an offset takes
  static constexpr double least_way = 1e-3;    ///< m; the scale of differences where the speed is steady
  static constexpr double least_angle = 1e-4;  ///< rad, likewise for the turn rate
  /// Of the windows that b could span; a short overlap may fit by chance.
  static constexpr double least_shared = 0.3;
  static constexpr double least_windows = 5.0;  ///< likewise, as a count
  static constexpr double beyond_reach = 1;     ///< s, to see that the least cost is a valley and not a slope
  static constexpr double steps_per_window = 3;   ///< so that the search does not step over a valley
  static constexpr double most_steps = 20000;     ///< which bounds the time of a long search
  static constexpr double resolution = 1e-4;      ///< s, in which a car goes a few mm
  static constexpr double usual_quantile = 0.75;  ///< of all offsets' costs: one from outside the valley
  static constexpr double valley_share = 0.8;  ///< of that cost, which the best must stay under to stand out
  static constexpr double valley_margin = 0.02;  ///< of cost, on top; in steady motion all costs are near 0
};

class PaceComparison {
 public:
  PaceComparison(const Trajectory& a, const Trajectory& b)
      : b_(b),
        window_(std::max(
            ClockOffsetConstants::least_window,
            ClockOffsetConstants::window_periods * std::max(usual_period(a.times), usual_period(b.times)))) {
    using C = ClockOffsetConstants;
    const double duration = a.times.back() - a.times.front() - window_;
    for (int i = 0; i < C::samples && duration > 0; ++i) {
      times_.push_back(a.times.front() + duration * i / C::samples);
      paces_.push_back(pace(a, times_.back()));
      if (i > 0) scale_ += (paces_[i] - paces_[i - 1]).cwiseAbs() / C::samples;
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
    const double least =
        std::max(ClockOffsetConstants::least_shared * most * static_cast<double>(times_.size()),
                 ClockOffsetConstants::least_windows);
    return count > least ? sum / count : std::numeric_limits<double>::infinity();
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
  Vector2 scale_ = Vector2(ClockOffsetConstants::least_way, ClockOffsetConstants::least_angle);
};

template <class Ready>
std::optional<double> search_clock_offset(const Trajectory& a, const Trajectory& b, double reach) {
  using C = ClockOffsetConstants;
  require(a.has_time() && b.has_time(), "a clock offset needs stamps in both trajectories");
  require_sorted_stamps(a);
  require_sorted_stamps(b);
  require_positive(reach, "the reach of the clock search");
  const PaceComparison comparison(a, b);
  if (comparison.empty()) return std::nullopt;
  const double from = std::max(-reach - C::beyond_reach, a.times.front() - b.times.back());
  const double to = std::min(reach + C::beyond_reach, a.times.back() - b.times.front());
  double step = std::max(comparison.window() / C::steps_per_window, (to - from) / C::most_steps);
  std::pair best{std::numeric_limits<double>::infinity(), 0.0};
  std::vector<double> costs;
  for (int i = 0; from + i * step <= to; ++i) {
    const double cost = comparison.cost(from + i * step);
    if (std::isfinite(cost)) best = std::min(best, {costs.emplace_back(cost), from + i * step});
  }
  if (costs.empty()) return std::nullopt;
  while (step > C::resolution) {
    step /= 2;
    for (const double offset : {best.second - step, best.second + step})
      best = std::min(best, {comparison.cost(offset), offset});
  }
  const bool stands_out =
      best.first + C::valley_margin < C::valley_share * quantile(std::span(costs), C::usual_quantile);
  return stands_out && std::abs(best.second) <= reach ? std::optional(best.second) : std::nullopt;
}

}  // namespace wayscan::detail

// The time between scans, from their stamps.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {

/// s; what is assumed without stamps, since most LiDARs run at 10 Hz.
inline constexpr double default_period = 0.1;

/// s, of a scan or pose that has no stamp. Dividing by the rate gives 0.3, where 3 * 0.1 is a little more.
inline double default_stamp(std::size_t index) { return static_cast<double>(index) / (1 / default_period); }

/// The median of the times between scans, in s. Of two, it is the shorter: a gap only ever lengthens one.
/// It reorders them.
inline double median_period(std::span<double> periods) {
  if (periods.empty()) return default_period;
  const auto middle = periods.begin() + (std::ssize(periods) - 1) / 2;
  std::nth_element(periods.begin(), middle, periods.end());
  return *middle;
}

/// The usual time between stamps, in s. Those that repeat or go back say nothing about it.
inline double usual_period(std::span<const double> stamps) {
  constexpr std::size_t enough = 1000;  // periods, for a median
  std::vector<double> periods;
  for (std::size_t i = 1; i < stamps.size(); i += stride_for(stamps.size(), enough)) {
    if (stamps[i] > stamps[i - 1]) periods.push_back(stamps[i] - stamps[i - 1]);
  }
  return median_period(periods);
}

/// Whether a clock was set between two stamps that follow each other. One that went ahead by less than an
/// hour cannot be told from a pause in the recording.
inline bool clock_jumped(double before, double after) {
  constexpr double longest_pause = 3600;  // s
  return after < before || after > before + longest_pause;
}

/// The positions `first` to `last`, both included, of stamps between which the clock was not set.
struct ClockStretch {
  std::size_t first;
  std::size_t last;
};

inline std::vector<ClockStretch> clock_stretches(std::span<const double> stamps) {
  std::vector<ClockStretch> stretches;
  for (std::size_t i = 0; i < stamps.size(); ++i) {
    if (i == 0 || clock_jumped(stamps[i - 1], stamps[i])) stretches.push_back({i, i});
    stretches.back().last = i;
  }
  return stretches;
}

/// Follows stamps as they come, and notices gaps.
class ScanClock {
 public:
  struct Tick {
    double elapsed;  ///< s
    bool gap;
  };

  Tick advance(double stamp) {
    const double before = std::exchange(last_, stamp);
    const double measured = stamp - before;
    const double usual = period();
    if (std::isnan(before) || clock_jumped(before, stamp)) {
      lent_ = 0;
      return {usual, measured > 0};
    }
    // A repeated stamp, or scans stamped in a burst on arrival.
    if (measured <= (count_ == 0 ? shortest_period : burst_share * usual)) {
      lent_ += usual;
      return {usual, false};
    }
    const double elapsed = std::max(measured - std::exchange(lent_, 0), std::min(measured, usual));
    const bool gap = count_ > 0 && elapsed > gap_periods * usual;
    recent_[count_++ % remembered] = elapsed;
    return {elapsed, gap};
  }

  /// s; the usual one of late.
  [[nodiscard]] double period() const {
    auto periods = recent_;
    return median_period(std::span(periods).first(std::min(count_, +remembered)));
  }

 private:
  static constexpr double shortest_period = 1e-4;  // s; no scanner is faster
  static constexpr double burst_share = 0.01;      // of the usual period; jitter is never so large
  static constexpr double gap_periods = 1.5;       // half way to one missing scan
  static constexpr std::size_t remembered = 15;    // periods, so a change of rate is followed in a second

  double last_ = std::nan("");
  double lent_ = 0;  // s, counted while the stamps stood still; a clock that catches up owes them
  std::array<double, remembered> recent_{};
  std::size_t count_ = 0;
};

}  // namespace wayscan::detail

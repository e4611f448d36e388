// Finds the offset of a side log's clock, from how well the log fits the motion at each offset.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <set>
#include <vector>

namespace wayscan::detail {

/// How a log fits at one offset.
struct LogMisfit {
  double error = std::numeric_limits<double>::infinity();  ///< in units of the log's noise, and at least 1
  double coverage = 0;                                     ///< the share of the motion that it was tried on
};

struct LogClock {
  enum class Verdict {
    confirmed,     ///< the expected offset fits, and none by which GNSS clocks differ does
    unconfirmed,   ///< the motion says too little, or nothing fits: the expected offset stands
    shifted,       ///< one other offset fits far better
    contradicted,  ///< several fit far better
  };

  Verdict verdict = Verdict::unconfirmed;
  double offset = 0;               ///< s, to add to the log's stamps
  std::optional<double> better{};  ///< an offset that fits better, but not enough to be sure
};

struct LogClockTuning {
  /// s. GPS time is 18 ahead of UTC, TAI 37, and so TAI 19 ahead of GPS time.
  static constexpr std::array<double, 4> leaps{18, 37, 19, 0};
  static constexpr double zone_step = 900;  // s, by which time zones differ
  static constexpr int zone_steps = 56;     // 14 hours
  static constexpr double rival = 2;        // times the least error: more than noise and drift explain
  static constexpr double tie = 1.1;        // times the least error, within which a usual offset is preferred
  static constexpr double notable = 1.3;    // times the least error: worth a word
  static constexpr double least_coverage = 0.5;  // of the most; a short overlap may fit by chance
  static constexpr double some_coverage = 0.12;  // enough to keep the expected offset, if that fits
  static constexpr double widest_valley = 3;     // s to each side, of the offsets that fit
  static constexpr double most_steps = 60000;    // which bounds the time of a long search
  static constexpr double resolution = 1e-3;     // s, in which a car goes a few cm
};

/// `Misfit` is called with an offset, and has `from`, `to` and `step` (s) to say which are worth trying.
/// Its `good_error` is one that the log of another drive would not reach.
template <class Misfit>
class LogClockSearch {
 public:
  LogClockSearch(const Misfit& misfit, double expected)
      : misfit_(misfit), expected_{expected, misfit(expected)} {}

  LogClock run() {
    using enum LogClock::Verdict;
    // No error is under 1, so no offset far away could be far better than one that fits so well.
    const bool plain = expected_.fit.coverage > T::least_coverage && expected_.fit.error < T::rival;
    const bool found = plain
                           ? search(expected_.offset - T::widest_valley, expected_.offset + T::widest_valley)
                           : search(misfit_.from, misfit_.to);
    if (!found || best_.fit.error > misfit_.good_error) return {unconfirmed, expected_.offset};
    const bool fits = expected_.fit.error < T::rival * best_.fit.error;
    if (fits && covers(expected_)) return keep_expected();

    const std::vector<Trial> usual = usual_ties();
    if (usual.size() == 1 && stands_out(usual[0].offset, T::tie)) return {shifted, usual[0].offset};
    if (fits && expected_.fit.coverage > T::some_coverage) return {unconfirmed, expected_.offset};
    if (stands_out(best_.offset, T::rival)) return {shifted, best_.offset};
    return {fits || expected_.fit.coverage == 0 ? unconfirmed : contradicted, expected_.offset};
  }

 private:
  using T = LogClockTuning;

  struct Trial {
    double offset = 0;
    LogMisfit fit{};
  };

  [[nodiscard]] Trial trial(double offset) const { return {offset, misfit_(offset)}; }
  [[nodiscard]] bool covers(const Trial& at) const {
    return at.fit.coverage > 0 && at.fit.coverage >= T::least_coverage * most_coverage_;
  }

  [[nodiscard]] LogClock keep_expected() const {
    const auto fits_too = [&](double leap) {
      const LogMisfit fit = misfit_(expected_.offset - leap);
      return leap != 0 && fit.coverage > T::least_coverage * expected_.fit.coverage &&
             fit.error < T::rival * best_.fit.error;
    };
    using enum LogClock::Verdict;
    const bool notable = expected_.fit.error > T::notable * best_.fit.error;
    return {std::ranges::any_of(T::leaps, fits_too) ? unconfirmed : confirmed, expected_.offset,
            notable ? std::optional(best_.offset) : std::nullopt};
  }

  bool search(double from, double to) {
    double step = std::max(misfit_.step, (to - from) / T::most_steps);
    for (int i = 0; from + i * step <= to; ++i)
      most_coverage_ = std::max(most_coverage_, grid_.emplace_back(trial(from + i * step)).fit.coverage);
    std::erase_if(grid_, [&](const Trial& at) { return !covers(at); });
    const auto consider = [&](const Trial& at) {
      if (covers(at) && at.fit.error < best_.fit.error) best_ = at;
    };
    std::ranges::for_each(grid_, consider);
    while (!grid_.empty() && step > T::resolution) {
      step /= 2;
      for (const double offset : {best_.offset - step, best_.offset + step}) consider(trial(offset));
    }
    return !grid_.empty();
  }

  /// The leap seconds, in any time zone, that fit as well as the best offset does.
  [[nodiscard]] std::vector<Trial> usual_ties() const {
    std::set<double> offsets;
    for (int zone = -T::zone_steps; zone <= T::zone_steps; ++zone) {
      for (const double leap : T::leaps) {
        for (const double usual : {zone * T::zone_step - leap, zone * T::zone_step + leap})
          offsets.insert({usual, expected_.offset + usual});
      }
    }
    std::vector<Trial> ties;
    for (const double offset : offsets) {
      const Trial at = trial(offset);
      if (covers(at) && at.fit.error < T::tie * best_.fit.error) ties.push_back(at);
    }
    return ties;
  }

  /// Whether all offsets within `factor` of the least error lie near this one, and some others were tried.
  [[nodiscard]] bool stands_out(double offset, double factor) const {
    const auto is_rival = [&](const Trial& at) {
      return std::abs(at.offset - offset) > T::widest_valley && at.fit.error < factor * best_.fit.error;
    };
    const auto is_worse = [&](const Trial& at) { return at.fit.error > T::rival * best_.fit.error; };
    return std::ranges::none_of(grid_, is_rival) && std::ranges::any_of(grid_, is_worse);
  }

  const Misfit& misfit_;
  Trial expected_;
  Trial best_;
  std::vector<Trial> grid_;
  double most_coverage_ = 0;
};

template <class Misfit>
LogClock find_log_clock(const Misfit& misfit, double expected) {
  return LogClockSearch<Misfit>(misfit, expected).run();
}

}  // namespace wayscan::detail

#pragma once

#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail {

/// Chooses the beams' correction under which the scans fit the map best. Odometry needs tens of metres to
/// learn one, and a map that was drawn at given poses has none, so its bends match those of raw scans. The
/// rivals are tried in turn.
class CorrectionChoice {
 public:
  [[nodiscard]] SensorCalibration applied(SensorCalibration learnt) const {
    learnt.elevation_offset = chosen_.elevation_offset;
    learnt.spin = chosen_.spin;
    return learnt;
  }

  /// After a scan whose match had this `agreement`. `agreement_with` matches it again under another
  /// correction.
  void review(const SensorCalibration& learnt, bool has_times, double agreement, const auto& agreement_with) {
    ++scans_;
    if (scans_ > eager_scans && scans_ % interval != 0) return;
    const auto usual_sweep = [&](bool clockwise) {
      return SensorCalibration{learnt.elevation_offset,
                               has_times ? learnt.spin : Spin{.clockwise = clockwise}, learnt.up};
    };
    const std::array rivals{learnt, SensorCalibration{.up = learnt.up}, usual_sweep(true),
                            usual_sweep(false)};
    for (std::size_t tried = 0; tried < rivals.size(); ++tried) {
      const std::size_t n = next_++ % rivals.size();
      if (is_chosen(rivals[n])) continue;
      leads_[n] = std::lerp(leads_[n], agreement_with(rivals[n]) - agreement, rate);
      if (leads_[n] <= (n == 0 ? 0 : least_lead)) return;
      chosen_ = rivals[n];
      leads_ = {};
      return;
    }
  }

 private:
  static constexpr std::size_t eager_scans = 8;  // each of which tries one
  static constexpr std::size_t interval = 8;     // scans between later trials, as each costs a match
  static constexpr double rate = 0.5;            // per trial
  static constexpr double least_lead = 0.01;     // over noise. What odometry has learnt needs none.

  [[nodiscard]] bool is_chosen(const SensorCalibration& other) const {
    const auto sweep = [](const std::optional<Spin>& spin) {
      return spin ? std::tuple(spin->period, spin->start_azimuth, spin->clockwise)
                  : std::tuple(0.0, 0.0, false);
    };
    return other.elevation_offset == chosen_.elevation_offset && sweep(other.spin) == sweep(chosen_.spin);
  }

  SensorCalibration chosen_;
  std::array<double, 4> leads_{};  // of each rival's agreement, over its recent trials
  std::size_t scans_ = 0;
  std::size_t next_ = 0;
};

}  // namespace wayscan::detail

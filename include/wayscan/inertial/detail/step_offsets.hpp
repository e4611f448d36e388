#pragma once

#include <vector>

#include "wayscan/inertial/detail/imu_alignment.hpp"

namespace wayscan::detail {

/// The gyro's turn over one step, at each clock offset that a calibration leaves open. The log must outlive
/// it.
class StepOffsets {
 public:
  StepOffsets(const ImuLog& log, const ImuCalibration& imu, double from, double to)
      : log_(log),
        imu_(imu),
        from_(from),
        to_(to),
        reach_(std::min(3 * imu.offset_sigma, +AlignmentTuning::widest_offset)) {}

  /// So close together that a match can bridge the turns between them; none if one match can bridge them all.
  [[nodiscard]] std::vector<double> spread() const {
    double change = 0;  // rad
    for (int i = -probes; i < probes; ++i)
      change += turn_at(offset_at(i, probes)).angularDistance(turn_at(offset_at(i + 1, probes)));
    const int steps = std::min(static_cast<int>(change / 2 / spacing), +most_steps);
    std::vector<double> offsets;
    for (int i = -steps; i <= steps && steps > 0; ++i) offsets.push_back(offset_at(i, steps));
    return offsets;
  }

  /// The one at which the gyro shows the sensor's turn best.
  [[nodiscard]] double closest_to(const Pose3::Quaternion& turn) const {
    std::pair best(pi, imu_.clock_offset);
    for (int i = -fine_steps; i <= fine_steps; ++i)
      best =
          std::min(best, {turn_at(offset_at(i, fine_steps)).angularDistance(turn), offset_at(i, fine_steps)});
    return best.second;
  }

 private:
  static constexpr double spacing = radians(6);
  // To each side.
  static constexpr int probes = 4;       // by which the turn's change is measured
  static constexpr int most_steps = 12;  // as each costs a match
  static constexpr int fine_steps = 60;  // 2 ms apart at most, from which a filter finds the rest

  [[nodiscard]] double offset_at(int step, int steps) const {
    return imu_.clock_offset + reach_ * step / steps;
  }

  /// In the sensor's axes.
  [[nodiscard]] Pose3::Quaternion turn_at(double offset) const {
    const Pose3::Quaternion& R_sensor_imu = imu_.T_sensor_imu.quaternion();
    ImuMotion motion{R_sensor_imu};
    motion.advance(log_, imu_, from_ + imu_.clock_offset - offset, to_ + imu_.clock_offset - offset);
    return motion.attitude * R_sensor_imu.conjugate();
  }

  const ImuLog& log_;
  ImuCalibration imu_;
  double from_;   // s
  double to_;     // s
  double reach_;  // s
};

}  // namespace wayscan::detail

// Finds what a filter cannot, as it is too far from any guess: the gyro's unit, a coarse clock offset, and
// the extrinsic rotation. It compares the readings with a stretch of the sensor's path, and needs no rest.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "wayscan/core/trajectory.hpp"
#include "wayscan/inertial/detail/integration.hpp"
#include "wayscan/inertial/detail/rotation_fit.hpp"

namespace wayscan::detail {

struct AlignmentTuning {
  static constexpr double widest_offset = 0.12;  // s, to each side of the first guess
  static constexpr double offset_step = 0.01;    // s; the filter finds the rest
  static constexpr double coarse_step = 0.025;   // s, of the integration
  static constexpr double longest_pair = 1;      // s; a longer one may turn by more than half a circle
  static constexpr double baseline = 0.28;       // s, to each side of an acceleration: less is too noisy
  static constexpr double proof = 15;            // nats, by which a finding must beat what is assumed
  static constexpr double worst_step = 4;        // nats, so that a burst of faulty readings proves nothing
  static constexpr double worst_misfit = 6;      // variances; if no rotation fits better, the IMU is at fault
  static constexpr double least_change = radians(4);  // the filter finds less by itself

  // Standard deviations.
  static constexpr double turn = 0.001;       // rad, of a step of odometry
  static constexpr double turn_share = 0.03;  // as its sweep is not deskewed well yet
  static constexpr double gyro_bias = 0.02;   // rad/s
  static constexpr double force = 0.15;       // m/s^2, of an acceleration from three poses
  static constexpr double lever = 0.5;        // m, between the two sensors, which is left out
};

/// The path's stamps must advance. Both it and the log must outlive this.
class ImuAlignment {
 public:
  ImuAlignment(const Trajectory& path, const ImuLog& log) : path_(path), log_(log) {}

  /// `imu` with another unit or an offset around `first_offset`, if the angles of the turns prove one.
  [[nodiscard]] std::optional<ImuCalibration> better_clock(ImuCalibration imu, double first_offset) const {
    imu.gyro_bias.setZero();
    imu.gyro_scale.setOnes();
    const std::vector<std::size_t> ends = sound_steps(first_offset);
    const auto misfit_of = [&](const ImuCalibration& of) { return angle_misfit(of, ends); };
    ImuCalibration trial = imu;
    trial.turn_rate_unit = 0;  // a gyro that reads too much is not helped by reading next to nothing
    double least = std::min(misfit_of(imu), misfit_of(trial)) - T::proof;
    if (least <= 0) return std::nullopt;
    const int steps = imu.offset_sigma > 0 ? static_cast<int>(T::widest_offset / T::offset_step) : 0;
    std::optional<ImuCalibration> best;
    for (const double unit : {1.0, radians(1)}) {
      for (int i = -steps; i <= steps; ++i) {
        trial.turn_rate_unit = unit;
        trial.clock_offset = first_offset + i * T::offset_step;
        if (const double misfit = misfit_of(trial); misfit < least) {
          least = misfit;
          best = trial;
        }
      }
    }
    return best;
  }

  struct Rotation {
    std::optional<Pose3::Quaternion> better;  ///< R_sensor_imu, if the assumed one is proved wrong
    double sigma = pi;                        ///< rad, about the axis that the motion shows least
  };

  /// Turns about one axis, as a car's, leave the rotation about it to the accelerations.
  [[nodiscard]] Rotation rotation(ImuCalibration imu) const {
    imu.gyro_bias.setZero();
    imu.gyro_scale.setOnes();
    imu.accelerometer_bias.setZero();
    RotationFit fit;
    fit.add(turn_rates(imu), T::gyro_bias);
    fit.add(accelerations(imu), std::numeric_limits<double>::infinity());  // they are off by gravity
    const Pose3::Quaternion& assumed = imu.T_sensor_imu.quaternion();
    const Pose3::Quaternion best = fit.best(assumed);
    const double misfit = std::max(fit.cost(best) / fit.rows(), 1.0);
    if (!(misfit < T::worst_misfit)) return {};
    const bool proved = fit.cost(assumed) - fit.cost(best) > 2 * T::proof * misfit &&
                        best.angularDistance(assumed) > T::least_change;
    const double sigma = std::min(std::sqrt(misfit) * fit.sigma(best), pi);
    if (proved) return {best, sigma};
    return {std::nullopt, std::max(sigma, best.angularDistance(assumed) / 2)};
  }

 private:
  using T = AlignmentTuning;

  [[nodiscard]] bool covered(const ImuCalibration& imu, std::size_t from, std::size_t to) const {
    const ImuSpan span =
        log_.between(path_.times[from] - imu.clock_offset, path_.times[to] - imu.clock_offset);
    return span.sound() && path_.times[to] - path_.times[from] < T::longest_pair;
  }

  [[nodiscard]] ImuMotion imu_motion(const ImuCalibration& imu, std::size_t from, std::size_t to) const {
    ImuMotion motion;
    motion.advance(log_, imu, path_.times[from], path_.times[to], T::coarse_step);
    return motion;
  }

  [[nodiscard]] Vector3 sensor_turn(std::size_t from, std::size_t to) const {
    return turn_of(path_.poses[from].quaternion().conjugate() * path_.poses[to].quaternion());
  }

  /// Nats, with heavy tails, of the two angles of a step.
  static double angle_cost(double sensor, double imu, double elapsed) {
    const double sigma = T::turn + T::turn_share * sensor + T::gyro_bias * elapsed / 2;
    return std::log1p(std::pow((sensor - imu) / sigma, 2));
  }

  /// The ends of the steps that have sound readings at every offset around this one.
  [[nodiscard]] std::vector<std::size_t> sound_steps(double offset) const {
    std::vector<std::size_t> ends;
    for (std::size_t i = 1; i < path_.size(); ++i) {
      const double from = path_.times[i - 1] - offset;
      const double to = path_.times[i] - offset;
      if (to - from < T::longest_pair && log_.between(from - T::widest_offset, to + T::widest_offset).sound())
        ends.push_back(i);
    }
    return ends;
  }

  /// An angle is the same in every frame, so this needs no extrinsic.
  [[nodiscard]] double angle_misfit(const ImuCalibration& imu, std::span<const std::size_t> ends) const {
    double sum = 0;
    for (const std::size_t i : ends) {
      const double felt = turn_of(imu_motion(imu, i - 1, i).attitude).norm();
      sum += std::min(angle_cost(sensor_turn(i - 1, i).norm(), felt, path_.times[i] - path_.times[i - 1]),
                      +T::worst_step);
    }
    return sum;
  }

  [[nodiscard]] VectorPairs turn_rates(const ImuCalibration& imu) const {
    VectorPairs pairs;
    for (std::size_t i = 1; i < path_.size(); ++i) {
      if (!covered(imu, i - 1, i)) continue;
      const double elapsed = path_.times[i] - path_.times[i - 1];
      const Vector3 seen = sensor_turn(i - 1, i);
      const Vector3 felt = turn_of(imu_motion(imu, i - 1, i).attitude);
      const double sigma = T::turn + T::turn_share * seen.norm();
      const double trust = std::exp(-angle_cost(seen.norm(), felt.norm(), elapsed));
      pairs.add(seen / elapsed, Matrix3::Identity(), felt / elapsed, trust * std::pow(elapsed / sigma, 2));
    }
    return pairs;
  }

  /// The change of the mean velocity from before a pose to after it.
  [[nodiscard]] VectorPairs accelerations(const ImuCalibration& imu) const {
    const std::vector<double>& times = path_.times;
    const auto next = [&](std::size_t i) {
      return static_cast<std::size_t>(std::ranges::lower_bound(times, times[i] + T::baseline) -
                                      times.begin());
    };
    VectorPairs pairs;
    for (std::size_t first = 0, at = path_.empty() ? 0 : next(0);
         at < times.size() && next(at) < times.size(); first = std::exchange(at, next(at))) {
      const std::size_t last = next(at);
      if (!covered(imu, first, at) || !covered(imu, at, last)) continue;
      Vector3 seen = Vector3::Zero();
      Vector3 felt = Vector3::Zero();
      Vector3 swing = Vector3::Zero();  // m/s per metre of lever
      for (const std::size_t end : {first, last}) {
        const double elapsed = std::abs(times[end] - times[at]);
        seen += (path_.poses[end].translation() - path_.poses[at].translation()) / elapsed;
        felt += imu_motion(imu, at, end).shift / elapsed;
        swing += (path_.poses[end].rotation() - path_.poses[at].rotation()).rowwise().sum() / elapsed;
      }
      const double span = (times[last] - times[first]) / 2;
      const double sigma = T::force + T::lever * swing.norm() / span;
      pairs.add(seen / span, path_.poses[at].rotation(), felt / span, 1 / (sigma * sigma));
    }
    return pairs;
  }

  const Trajectory& path_;
  const ImuLog& log_;
};

}  // namespace wayscan::detail

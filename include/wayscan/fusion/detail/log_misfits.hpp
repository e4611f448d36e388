// How well a GNSS or IMU log fits a trajectory at a clock offset, for `find_log_clock`. Neither needs to know
// how the two frames are turned. The trajectory's stamps and the log's must be sorted, and outlive these.
#pragma once

#include <complex>
#include <span>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/measurements.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/fusion/detail/log_clock.hpp"

namespace wayscan::detail {

/// Lays pieces of the path, seen from above, onto the fixes of the same time.
class FixMisfit {
 public:
  FixMisfit(const Trajectory& path, std::span<const PositionFix> fixes, const Vector3& antenna)
      : from(path.times.front() - fixes.back().time),
        to(path.times.back() - fixes.front().time),
        times_(path.times),
        fixes_(fixes) {
    for (const Pose3& pose : path.poses) places_.push_back(from_above(pose * antenna));
    std::vector<double> sigmas;
    for (const PositionFix& fix : fixes) sigmas.push_back(fix.sigma > 0 ? fix.sigma : unrated_sigma);
    noise_ = std::max(least_noise, changing_share * quantile(std::span(sigmas), 0.5));
    good_error = good_noises * std::max(noise_, +most_drift) / noise_;
    place_marks(path.distances());
  }

  LogMisfit operator()(double offset) const {
    double logs = 0;
    std::size_t count = 0;
    std::size_t covered = 0;
    std::vector<Pair> pairs;
    for (const std::vector<double>& marks : pieces_) {
      const std::size_t reached = pair_up(marks, offset, pairs);
      if (pairs.size() < least_pairs) continue;
      logs += fitted_logs(pairs);
      count += pairs.size();
      covered += reached;
    }
    if (count == 0) return {};
    return {std::exp(logs / static_cast<double>(2 * count)),
            static_cast<double>(covered) / static_cast<double>(pieces_.size() * pieces_[0].size())};
  }

  double from;
  double to;
  double step = 0.25;  ///< s; a vehicle's speed changes little within it
  double good_error = 0;

 private:
  using Place = std::complex<double>;

  struct Pair {
    Place path;
    Place fix;
    double weight = 1;
  };

  static constexpr double piece_length = 300;     // m, over which odometry's drift stays under the noise
  static constexpr double most_pieces = 8;        // which bounds the time that an offset takes
  static constexpr std::size_t piece_marks = 40;  // more would share their fixes' errors
  static constexpr std::size_t least_pairs = 6;   // a piece can be laid onto fewer almost anywhere
  static constexpr double reach = 1;              // s from a mark to its fix: a slow receiver's period
  static constexpr double least_noise = 0.1;      // m: good odometry's own error along a piece
  static constexpr double most_drift = 0.4;       // m, that of poor odometry
  static constexpr double good_noises = 3;        // within which a log is of this drive
  static constexpr double unrated_sigma = 0.8;   // m; a plain receiver is worse, but its error changes slowly
  static constexpr double changing_share = 0.5;  // of a fix's error; the rest is the same along a piece
  static constexpr double scale_slack = 0.02;    // odometry's scale error, and a world that is not level
  static constexpr int fit_rounds = 3;           // of reweighting, against fixes that are far off

  static Place from_above(const Vector3& position) { return {position.x(), position.y()}; }

  /// Evenly along the way, since a halt fits at any offset.
  void place_marks(const std::vector<double>& way) {
    const auto pieces =
        static_cast<std::size_t>(std::min(std::ceil(way.back() / piece_length), +most_pieces));
    for (std::size_t piece = 0; piece < pieces; ++piece) {
      const double share = way.back() / static_cast<double>(pieces);
      std::vector<double>& marks = pieces_.emplace_back();
      for (std::size_t i = 0; i < piece_marks; ++i) {
        const double along = static_cast<double>(piece) * share +
                             std::min(share, +piece_length) * static_cast<double>(i) / piece_marks;
        marks.push_back(times_[static_cast<std::size_t>(std::ranges::lower_bound(way, along) - way.begin())]);
      }
    }
  }

  /// Pairs the first fix after each mark with the path at that fix's time. Returns how many marks have one.
  std::size_t pair_up(std::span<const double> marks, double offset, std::vector<Pair>& pairs) const {
    pairs.clear();
    std::size_t reached = 0;
    auto last = fixes_.end();
    for (const double mark : marks) {
      const auto fix = std::ranges::lower_bound(fixes_, mark - offset, {}, &PositionFix::time);
      if (fix == fixes_.end() || !(fix->time + offset < std::min(mark + reach, times_.back()))) continue;
      ++reached;
      if (fix == last || !fix->position.head<2>().allFinite()) continue;
      last = fix;
      const double time = std::max(fix->time + offset, mark);
      const auto after = static_cast<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin());
      const double share = (time - times_[after - 1]) / (times_[after] - times_[after - 1]);
      pairs.push_back({(1 - share) * places_[after - 1] + share * places_[after], from_above(fix->position)});
    }
    return reached;
  }

  /// The sum of log(1 + (error / noise)^2) after the best turn and shift.
  [[nodiscard]] double fitted_logs(std::span<Pair> pairs) const {
    for (int round = 0; round < fit_rounds; ++round) {
      Pair mean{0, 0, 0};
      for (const auto& [path, fix, weight] : pairs)
        mean = {mean.path + weight * path, mean.fix + weight * fix, mean.weight + weight};
      mean = {mean.path / mean.weight, mean.fix / mean.weight};
      Place product = 0;
      double spread = std::numeric_limits<double>::min();
      for (const auto& [path, fix, weight] : pairs) {
        product += weight * std::conj(path - mean.path) * (fix - mean.fix);
        spread += weight * std::norm(path - mean.path);
      }
      const Place turn = std::polar(std::clamp(std::abs(product) / spread, 1 - scale_slack, 1 + scale_slack),
                                    std::arg(product));
      for (auto& [path, fix, weight] : pairs)
        weight = 1 / (1 + std::norm((turn * (path - mean.path) - (fix - mean.fix)) / noise_));
    }
    double logs = 0;
    for (const Pair& pair : pairs) logs -= std::log(pair.weight);
    return logs;
  }

  std::span<const double> times_;
  std::span<const PositionFix> fixes_;
  std::vector<Place> places_;                // m, of the antenna
  std::vector<std::vector<double>> pieces_;  // the times of each one's marks
  double noise_ = 0;                         // m
};

/// Compares the angles through which the sensor turned in short spans with the gyro's.
class TurnMisfit {
 public:
  TurnMisfit(const Trajectory& path, std::span<const ImuReading> imu)
      : from(path.times.front() - imu.back().time), to(path.times.back() - imu.front().time), imu_(imu) {
    sums_.emplace_back(Vector3::Zero());
    for (std::size_t i = 1; i < imu.size(); ++i) {
      const Vector3 turn = (imu[i].turn_rate + imu[i - 1].turn_rate) * (imu[i].time - imu[i - 1].time) / 2;
      sums_.emplace_back(sums_.back() + (turn.allFinite() ? turn : Vector3::Zero()));
    }
    const double duration = path.times.back() - path.times.front() - window;
    for (int i = 0; i < marks && duration > 0; ++i) {
      const double time = path.times.front() + duration * i / marks;
      turns_.push_back({time, (path.at(time).inverse() * path.at(time + window)).angle()});
    }
  }

  LogMisfit operator()(double offset) const {
    double logs = 0;
    int count = 0;
    for (const auto& [time, angle] : turns_) {
      const double start = time - offset;
      if (!(start >= imu_.front().time && start + window < imu_.back().time)) continue;
      logs += std::log1p(std::pow(((sum_at(start + window) - sum_at(start)).norm() - angle) / noise, 2));
      ++count;
    }
    if (count == 0) return {};
    return {std::exp(logs / (2 * count)), static_cast<double>(count) / marks};
  }

  double from;
  double to;
  double step = 0.1;  ///< s; a hand swings a few times a second
  double good_error = 3;

 private:
  struct Turn {
    double time;   // s, of its start
    double angle;  // rad
  };

  static constexpr double window = 0.5;          // s; turns about different axes add up well within it
  static constexpr int marks = 150;              // which bounds the time that an offset takes
  static constexpr double noise = radians(0.3);  // a cheap gyro's bias over a window, and odometry's error

  [[nodiscard]] Vector3 sum_at(double time) const {
    const auto after =
        static_cast<std::size_t>(std::ranges::upper_bound(imu_, time, {}, &ImuReading::time) - imu_.begin());
    const double share = (time - imu_[after - 1].time) / (imu_[after].time - imu_[after - 1].time);
    return (1 - share) * sums_[after - 1] + share * sums_[after];
  }

  std::span<const ImuReading> imu_;
  std::vector<Vector3> sums_;  // rad, of the turn rate up to each reading
  std::vector<Turn> turns_;
};

}  // namespace wayscan::detail

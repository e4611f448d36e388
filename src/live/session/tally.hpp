#pragma once

#include <numeric>

#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::live {

/// The account of a run, in memory that does not grow.
class Tally {
 public:
  void add(TrackStatus scan_status, ImuStatus imu_status) {
    status = scan_status;
    imu = imu_status;
    ++counts_.at(static_cast<std::size_t>(status));
  }

  /// s, from a scan's arrival to its pose's departure.
  void add_latency(double seconds) {
    latency = seconds;
    const double bin = std::ceil(std::log(std::max(seconds / shortest, 1.0)) / std::log(bin_ratio));
    ++latencies_.at(std::min(static_cast<std::size_t>(bin), latencies_.size() - 1));
  }

  [[nodiscard]] std::size_t scans() const { return std::reduce(counts_.begin(), counts_.end()); }
  [[nodiscard]] std::size_t scans(TrackStatus with) const {
    return counts_.at(static_cast<std::size_t>(with));
  }

  /// s, rounded up; 0 if there was none.
  [[nodiscard]] double latency_quantile(double share) const {
    double left = share * static_cast<double>(std::reduce(latencies_.begin(), latencies_.end()));
    for (std::size_t bin = 0; left > 0; ++bin) {
      left -= static_cast<double>(latencies_.at(bin));
      if (left <= 0) return shortest * std::pow(bin_ratio, bin);
    }
    return 0;
  }

  // Of the last scan.
  TrackStatus status = TrackStatus::lost;
  ImuStatus imu = ImuStatus::absent;
  double latency = 0;

 private:
  // The bins reach from 0.1 ms to a minute.
  static constexpr double shortest = 1e-4;  // s
  static constexpr double bin_ratio = 1.02;
  static constexpr std::size_t bins = 680;

  std::array<std::size_t, 3> counts_{};  // by TrackStatus
  std::array<std::size_t, bins> latencies_{};
};

}  // namespace wayscan::detail::live

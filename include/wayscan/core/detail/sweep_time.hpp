// Where a sweep lies in time.
#pragma once

#include <algorithm>
#include <cmath>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// The extent of a cloud's `times`, in s. Without any it is an instant.
struct SweepSpan {
  double first = 0;
  double length = 0;

  [[nodiscard]] double middle() const { return first + length / 2; }
};

inline SweepSpan sweep_span(const PointCloud& cloud) {
  if (!cloud.has_time()) return {};
  const Eigen::Map<const Eigen::ArrayXf> times(cloud.times.data(), std::ssize(cloud.times));
  const double first = times.minCoeff<Eigen::PropagateNumbers>();
  const double last = times.maxCoeff<Eigen::PropagateNumbers>();
  return std::isnan(first) ? SweepSpan{} : SweepSpan{first, last - first};
}

/// s, by which a sweep's stamp may miss it, as when a driver stamps what has come in.
inline constexpr double most_latency = 0.15;

/// s, from time 0 to the nearer end of a sweep; 0 within it.
inline double distance_from_zero(const SweepSpan& span) {
  return std::max({span.first, -(span.first + span.length), 0.0});
}

/// Whether times can be meant to count from 0. Others are on a clock of their own.
inline bool counts_from_zero(const SweepSpan& span) {
  return distance_from_zero(span) < std::max(most_latency, span.length);
}

/// s, from a scan's stamp to the middle of its sweep, where its pose holds. A sweep whose times are on a
/// clock of their own starts at `time_origin`.
inline double pose_delay(const PointCloud& cloud, const SweepSpan& span) {
  return cloud.time_origin + (counts_from_zero(span) ? span.middle() : span.length / 2);
}

inline double pose_delay(const PointCloud& cloud) { return pose_delay(cloud, sweep_span(cloud)); }

/// s. Gives `pose_delay` scan after scan, so that the instants repeat where the stamps do, and do not step
/// back and forth with the points that happen to be missing. An empty scan keeps the last delay.
class PoseDelays {
 public:
  double next(const Scan& scan, const SweepSpan& span) {
    const double delay = pose_delay(scan.cloud, span);
    const bool repeats = scan.time == stamp_ && std::abs(delay - delay_) < span.length / 2;
    stamp_ = scan.time;
    if (!repeats && !scan.cloud.empty()) delay_ = delay;
    return delay_;
  }

  double next(const Scan& scan) { return next(scan, sweep_span(scan.cloud)); }

 private:
  double stamp_ = std::nan("");
  double delay_ = 0;
};

}  // namespace wayscan::detail

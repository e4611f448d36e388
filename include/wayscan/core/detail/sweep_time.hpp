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

/// s, from a scan's stamp to the middle of its sweep, where its pose holds. Times that lie far from the stamp
/// are on another clock, and then the sweep is taken to start at the stamp.
inline double pose_delay(const PointCloud& cloud, const SweepSpan& span) {
  constexpr double furthest = 2;  // s; no sweep is so long
  const double delay = cloud.time_origin + span.middle();
  return std::abs(delay) < furthest ? delay : span.length / 2;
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

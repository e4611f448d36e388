#include "io/recordings/sweep_timer.hpp"

#include <utility>

#include "io/clouds/point_times.hpp"
#include "io/malformed.hpp"
#include "wayscan/core/detail/scan_clock.hpp"
#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan::detail {

bool StampTie::tie(Scan& scan, const CloudDescription& stored, const Period& period, const Notify& notify) {
  constexpr double most_periods = 1.3;  // that a sweep can last, given the jitter of the stamps
  constexpr double longest_stall = 2;   // s, from one scan to the next; more is a jump of the points' clock
  PointCloud& cloud = scan.cloud;
  cloud.time_origin = 0;
  if (!cloud.has_time()) return true;
  const double first = stored.first_point_time;
  const double length = sweep_span(cloud).length;
  const std::optional<double> usual = length > most_periods * default_period ? period() : std::nullopt;
  std::optional<double> start;
  if (usual && length > most_periods * *usual) {
    // Shares of a turn, columns or degrees: they keep the points' order, and their scale is lost.
    tell(notify,
         "the times in '{}' span more than the {:.3f} s between two scans, so they are scaled to that "
         "(--no-deskew ignores them)",
         stored.time_field, *usual);
    const double scale = *usual / length;
    for (float& time : cloud.times) time *= static_cast<float>(scale);
    start = scale * sweep_start(first, length).value_or(0);
  } else if (const double moved = first - previous_.first_point_time;
             scan.time == previous_.stamp && moved > length / 2 && moved < longest_stall) {
    start = previous_.time_origin + moved;  // the stamp stands still, but the points' clock runs
  } else {
    start = sweep_start(first, length, scan.time);
  }
  cloud.time_origin = start.value_or(0);
  previous_ = {scan.time, first, cloud.time_origin};
  return start.has_value();
}

SweepTimer::SweepTimer(Open open, double unit, const Notify& notify)
    : open_(std::move(open)), source_(open_(notify)), unit_(unit) {
  info = source_->info;
}

CloudDescription SweepTimer::read(std::size_t position, Scan& scan, const Notify& notify) {
  CloudDescription stored = source_->read(position, scan, notify);
  if (unit_ != 1) scale_points(scan.cloud, unit_);
  if (!tie_.tie(
          scan, stored, [this] { return period(); }, notify) &&
      info.total_scans > 1)
    tell(notify,
         "the times in '{}' are on another clock than the stamps, so a sweep counts as starting at its stamp",
         stored.time_field);
  return stored;
}

std::optional<double> SweepTimer::period() {
  constexpr std::size_t sampled = 6;  // scans; the median of their five periods outvotes two gaps
  if (std::exchange(probed_, true)) return period_;
  const std::unique_ptr<ScanSource> ahead = open_({});
  std::vector<double> stamps;
  Scan scan;
  for (std::size_t position = 0; position < std::min(sampled, info.total_scans); ++position) {
    try {
      ahead->read(position, scan, {});
      stamps.push_back(scan.time);
    } catch (const FileError&) {  // the run reports it
    }
  }
  if (std::ranges::adjacent_find(stamps, std::less()) != stamps.end()) period_ = usual_period(stamps);
  return period_;
}

}  // namespace wayscan::detail

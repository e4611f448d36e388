#include "jobs/side_inputs.hpp"

#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::detail::jobs {
namespace {

template <class Record>
bool lacks_stamps(const std::vector<Record>& log) {
  return !log.empty() && std::isnan(log[0].time);
}

}  // namespace

SideInputs::SideInputs(SideLogs logs, const ScanFeed& scans)
    : logs_(std::move(logs)), scans_(scans), poses_(PoseLog::read(logs_.poses, scans, logs_.clock_offset)) {
  const auto read = [&](const LogFile& file, const auto& reader, auto& log) {
    if (file.path.empty()) return;
    log = reader(file.path, LogOptions{file.topic, scans.monitor().notify()});
    if (lacks_stamps(log)) require_line_per_scan(file.path, log.size(), scans.info().total_scans);
  };
  read(logs_.gnss, read_gnss, fixes_);
  read(logs_.imu, read_imu, imu_);
}

template <class Record>
std::vector<Record> SideInputs::on_scan_clock(const std::vector<Record>& log,
                                              std::span<const double> stamps) const {
  std::vector<Record> result;
  if (lacks_stamps(log)) {
    const RecordingOptions& selection = scans_.options();
    for (std::size_t n = 0; n < stamps.size(); ++n)
      result.emplace_back(log[selection.first + n * selection.stride]).time = stamps[n];
    return result;
  }
  for (const Record& record : log) result.emplace_back(record).time += logs_.clock_offset;
  return result;
}

SideMeasurements SideInputs::measurements(std::span<const double> stamps) const {
  constexpr double margin = 1;  // s; one period of the slowest receivers
  // A log may run on for hours, and the origin should lie where the scans are.
  std::vector<GnssFix> fixes = on_scan_clock(fixes_, stamps);
  std::erase_if(fixes, [&](const GnssFix& fix) {
    return fix.time < stamps.front() - margin || fix.time > stamps.back() + margin;
  });
  const Pose3 T_lidar_imu = scans_.info().T_lidar_imu.value_or(Pose3());
  SideMeasurements side{to_local(fixes), logs_.antenna.value_or(T_lidar_imu.translation()),
                        on_scan_clock(imu_, stamps)};
  const Pose3 mount = logs_.imu_mount.value_or(T_lidar_imu);
  for (ImuReading& reading : side.imu) reading = rotated(reading, mount.quaternion());
  return side;
}

std::optional<Vector3> SideInputs::up_at_start() const {
  Scan first;
  if (imu_.empty() || !scans_.again().read(first)) return std::nullopt;
  return up_direction(measurements(std::array{first.time}).imu, first.time);
}

void SideInputs::explain_georeference(const MapSolution& solution) const {
  if (!fixes_.empty() && !solution.georeference)
    scans_.monitor().note(
        "the map has no georeference: the fixes during the scans do not spread far enough to give a heading");
}

void SideInputs::require_overlap(std::span<const double> stamps) const {
  const double first = stamps.front();
  const double last = stamps.back();
  const double offset = logs_.clock_offset;
  const auto require_log = [&](const LogFile& file, const auto& log) {
    if (!log.empty())
      require_shared_time(file.path, log.front().time + offset, log.back().time + offset, first, last);
  };
  poses_.require_overlap(first, last);
  require_log(logs_.gnss, fixes_);
  require_log(logs_.imu, imu_);
}

}  // namespace wayscan::detail::jobs

#pragma once

#include "jobs/base_frame.hpp"
#include "jobs/folder_lock.hpp"
#include "jobs/run_record.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail::jobs {

/// Adds a recording to the map that it is localized on. The map changes only at the end of `finish`.
class MapUpdate {
 public:
  /// Throws FileError, before the long work, if the map cannot be updated.
  MapUpdate(const std::filesystem::path& map, const OdometryOptions& odometry, Monitor& monitor);

  // Each scan's motion: by odometry, or given. Then comes what the localizer made of it.
  void add_imu(const ImuReading& reading) { slam_.add_imu(reading); }
  OdometryStep track(const Scan& scan) { return slam_.add(scan); }
  void take_step(const OdometryStep& step) { given_.push_back(step); }
  void take_result(const Localization& found);

  /// Reads the scans again, writes the change report into `output`, and replaces the map. Returns a summary.
  Json finish(const ScanFeed& scans, const BaseFrame& base, const std::filesystem::path& output,
              const ReportOptions& report);

 private:
  void draw_visit(const ScanFeed& scans, const MapSolution& visit, const std::filesystem::path& folder) const;

  MapFolder map_;
  FolderLock lock_;
  OdometryOptions odometry_;
  Monitor& monitor_;
  MapWriter writer_;
  GraphSlam slam_;
  std::vector<OdometryStep> given_;
  std::vector<std::optional<Pose3>> anchors_;
};

}  // namespace wayscan::detail::jobs

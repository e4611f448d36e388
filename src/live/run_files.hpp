#pragma once

#include "jobs/folder_lock.hpp"
#include "live/session/localizing_tracker.hpp"
#include "live/session/mapping_tracker.hpp"
#include "live/session/pose_files.hpp"
#include "live/session/replay_guard.hpp"

namespace wayscan::detail::live {

/// The files of a run. They are opened at once, so that a fault in them shows before the vehicle sets off.
class RunFiles {
 public:
  /// The references must outlive this.
  RunFiles(const NodeOptions& options, jobs::Monitor& monitor) : options_(options), monitor_(monitor) {
    if (options.mode == Mode::localize) map_.emplace(options.map, options.localization, monitor);
    if (options.output.empty()) return;
    lock_.emplace(options.output);
    const MapJobOptions& job = options.job;
    if (options.mode == Mode::map) {
      writer_.emplace(options.output,
                      MapWriterOptions{job.raster, job.cloud_resolution, job.odometry.threads});
    } else {
      jobs::require_no_map(options.output);
      if (std::error_code unknown; equivalent(options.map, options.output, unknown))
        throw FileError(options.output, "holds the map; choose another folder for the poses");
      poses_.emplace(options.output);
    }
  }

  [[nodiscard]] PoseFiles* poses() { return poses_ ? &*poses_ : nullptr; }

  [[nodiscard]] std::unique_ptr<LiveTracker> tracker(const OdometryOptions& odometry,
                                                     const Outputs& outputs) {
    if (map_) return std::make_unique<LocalizingTracker>(*map_, options_.localization.localizer, odometry);
    if (writer_)
      return std::make_unique<ReplayGuard>(
          std::make_unique<MappingTracker>(options_, odometry, *writer_, outputs, monitor_), odometry,
          monitor_.notify());
    return std::make_unique<OdometryTracker>(odometry);
  }

  /// Publishes the map that is localized on, if there is one. It calls `checkpoint` now and then.
  void show_map(const Outputs& outputs, const std::function<void()>& checkpoint) const {
    if (!map_) return;
    const std::optional<RasterSource>& raster = map_->raster();
    MapPreview preview(raster ? raster->options.cell_size : RasterOptions().cell_size);
    jobs::Monitor points({.map = [&](const PointCloud& part) {
      checkpoint();
      preview.add_points(part);
    }});
    map_->show(points);
    for (const TileIndex index : raster ? raster->tiles[0] : std::vector<TileIndex>()) {
      checkpoint();
      preview.add_tile(index, raster->read(index, 0));
    }
    while (!outputs.map(preview.cloud(), preview.occupancy())) checkpoint();
  }

 private:
  const NodeOptions& options_;
  jobs::Monitor& monitor_;
  std::optional<jobs::LocalizationMap> map_;
  std::optional<jobs::FolderLock> lock_;
  std::optional<MapWriter> writer_;
  std::optional<PoseFiles> poses_;
};

}  // namespace wayscan::detail::live

#pragma once

#include "live/ros/outputs.hpp"
#include "live/session/chore.hpp"
#include "live/session/map_preview.hpp"
#include "live/session/scan_spool.hpp"
#include "wayscan/pipeline/map_drawer.hpp"

namespace wayscan::detail::live {

/// Publishes the map so far, from some of its scans. It is drawn anew when a loop has moved them.
class GrowingMap {
 public:
  /// All must outlive this.
  GrowingMap(const GraphSlam& slam, const ScanSpool& spool, const MapJobOptions& options,
             const Outputs& outputs)
      : slam_(slam),
        spool_(spool),
        options_(options),
        outputs_(outputs),
        preview_(options.raster.cell_size) {}

  /// Starts the next round in the background, if that is due.
  void update() {
    if (!chore_.idle() || steady_now() < next_round_) return;
    chore_.start([this] {
      const double start = steady_now();
      draw();
      if (!sent_) sent_ = outputs_.map(preview_.cloud(), preview_.occupancy());
      next_round_ = steady_now() + std::max(least_pause, pause_per_work * (steady_now() - start));
    });
  }

 private:
  static constexpr double least_pause = 1;     // s between rounds
  static constexpr double pause_per_work = 3;  // so that it takes a quarter of a core at most
  // Between the scans that are drawn.
  static constexpr double least_time = 0.3;  // s
  static constexpr double least_move = 5;    // cells, where each degree of turn counts as one

  struct Drawn {
    std::size_t scan;
    double time;
    Pose3 T_world_sensor;
    Pose3 T_map_sensor;
  };

  [[nodiscard]] double cells_between(const Pose3& a, const Pose3& b) const {
    const Pose3 moved = a.inverse() * b;
    return moved.translation().norm() / options_.raster.cell_size + degrees(moved.angle());
  }

  void draw() {
    const auto has_moved = [&](const Drawn& drawn) {
      return cells_between(drawn.T_map_sensor, slam_.map_correction_at(drawn.scan) * drawn.T_world_sensor) >
             1;
    };
    if (std::ranges::any_of(drawn_, has_moved)) {
      preview_ = MapPreview(options_.raster.cell_size);
      drawn_.clear();
      next_ = 0;
    }
    MapDrawer drawer({.scan = options_.odometry.scan,
                      .raster = options_.raster,
                      .cloud_resolution = options_.raster.cell_size,
                      .remove_moving_objects = false},
                     {[&](TileIndex index, const RasterTile& tile) { preview_.add_tile(index, tile); },
                      [&](const PointCloud& cloud) { preview_.add_points(cloud); }});
    PointCloud cloud;
    for (const std::size_t end = spool_.size(); next_ < end; ++next_) {
      chore_.checkpoint();
      ScanSpool::Entry entry = spool_.entry(next_);
      OdometryStep& step = entry.step;
      if (step.status == TrackStatus::lost ||
          (!drawn_.empty() &&
           (std::abs(step.time - drawn_.back().time) < least_time ||
            cells_between(drawn_.back().T_world_sensor, step.T_world_sensor) < least_move)))
        continue;
      drawn_.push_back({entry.scan, step.time, step.T_world_sensor,
                        slam_.map_correction_at(entry.scan) * step.T_world_sensor});
      step.T_world_sensor = drawn_.back().T_map_sensor;
      spool_.read(next_, cloud);
      drawer.add(cloud, step);
      sent_ = false;
    }
    drawer.finish();
  }

  const GraphSlam& slam_;
  const ScanSpool& spool_;
  const MapJobOptions& options_;
  const Outputs& outputs_;
  MapPreview preview_;
  std::vector<Drawn> drawn_;
  std::size_t next_ = 0;  // in the spool
  bool sent_ = true;
  double next_round_ = 0;  // s, by `steady_now`
  Chore chore_;
};

}  // namespace wayscan::detail::live

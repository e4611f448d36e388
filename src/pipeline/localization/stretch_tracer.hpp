#pragma once

#include "wayscan/pipeline/boundary_mapper.hpp"

namespace wayscan::detail {

/// Traces the lines of one short stretch of the way after another, as a map's were. No two share a scan, and
/// a vehicle at rest completes none, so nothing that was seen counts twice.
class StretchTracer {
 public:
  explicit StretchTracer(const ScanOptions& scan)
      : options_{.scan = scan, .local_length = longest + longest_step} {}

  /// Takes a raw scan. If that completes a stretch, returns its lines in this scan's frame.
  std::optional<RoadLines> add(const PointCloud& cloud, OdometryStep motion) {
    if (motion.status == TrackStatus::lost) {
      mapper_.reset();
      return std::nullopt;
    }
    T_stretch_sensor_ = mapper_ ? T_stretch_sensor_ * motion.T_previous_sensor : Pose3();
    moved_ += motion.T_previous_sensor.translation().norm();
    if (cloud.empty() || (!first_ && moved_ < least_move)) return std::nullopt;
    if (!mapper_) {
      mapper_.emplace(options_);
      scans_ = 0;
    }
    moved_ = 0;
    motion.T_world_sensor = T_stretch_sensor_;
    mapper_->add(cloud, motion);
    if (++scans_ < (first_ ? first_scans : scans) && T_stretch_sensor_.translation().norm() < longest)
      return std::nullopt;
    return finish();
  }

  /// Drops the present stretch. The next is short, and needs no motion.
  void restart() {
    mapper_.reset();
    first_ = true;
  }

 private:
  static constexpr int scans = 10;           // fewer leave gaps between the beams' rings
  static constexpr int first_scans = 5;      // as there is no pose until then
  static constexpr double longest = 25;      // m; the motion must hold the scans together
  static constexpr double longest_step = 5;  // m, by which the last scan may be further
  static constexpr double least_move = 0.3;  // m; a scan from nearly the same place adds little

  RoadLines finish() {
    const std::vector<LocalVectorMap> maps = mapper_->local_maps();
    mapper_.reset();
    first_ = false;
    if (maps.empty()) return {};
    const LocalVectorMap& local = maps.back();
    const Pose3 T_sensor_local = T_stretch_sensor_.inverse() * local.T_world_local;
    return {transformed(local.lines.boundaries, T_sensor_local),
            transformed(local.lines.markings, T_sensor_local)};
  }

  BoundaryOptions options_;
  std::optional<BoundaryMapper> mapper_;
  Pose3 T_stretch_sensor_;
  int scans_ = 0;
  double moved_ = 0;  // m, since the last scan that was used
  bool first_ = true;
};

}  // namespace wayscan::detail

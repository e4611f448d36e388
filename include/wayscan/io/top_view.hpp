#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan {

/// A picture of a drive from above, x to the right and y up: scans in grey, darker with height, under the
/// path. That is blue when tracking, amber when coasting and red when lost, and starts at a green dot.
/// The picture zooms out as the drive grows, so its memory does not.
class TopView {
 public:
  /// Points are drawn out to `reach` (m) from the sensor; 0 follows the first scan.
  explicit TopView(double reach = 0) : reach_(reach) {}

  /// `cloud` is in the sensor's frame. A lost scan's points are left out.
  void add(const PointCloud& cloud, const Pose3& T_world_sensor, TrackStatus status = TrackStatus::tracking);

  /// Writes a PNG with a scale bar. Boundaries are drawn in magenta, and markings in teal.
  void write(const std::filesystem::path& path, const RoadLines& lines = {}) const;

 private:
  struct Vertex {
    Vector2 position;
    TrackStatus status;
  };

  void include(const Vector2& position);
  void draw_points(const PointCloud& cloud, const Pose3& T_world_sensor);

  GridExtent extent_;
  Grid<std::uint8_t> shades_;
  std::vector<Vertex> path_;
  double reach_;
  Vector2 drawn_at_ = Vector2::Zero();
};

}  // namespace wayscan

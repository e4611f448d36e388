#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/grid/raster_source.hpp"
#include "wayscan/io/detail/view_grid.hpp"

namespace wayscan {

/// A drive or a map from above, x to the right and y up, for a picture or a Report. It grows coarser as the
/// drive grows, so its memory is bounded.
class TopView {
 public:
  /// Points are drawn out to `reach` (m) from the sensor; 0 follows the first scan.
  explicit TopView(double reach = 0) : reach_(reach) {}
  /// Shows a map, of which it reads the finest level that is small enough.
  explicit TopView(const RasterSource& map);

  /// `cloud` is in the sensor's frame. A lost scan's points are left out.
  void add(const PointCloud& cloud, const Pose3& T_world_sensor, TrackStatus status = TrackStatus::tracking);

  /// Writes a PNG of the path's surroundings, darker with height, with a scale bar. The path is blue when
  /// tracking, amber when coasting and red when lost, and starts at a green dot. Boundaries are magenta, and
  /// markings teal.
  void write(const std::filesystem::path& path, const RoadLines& lines = {}) const;

  [[nodiscard]] const detail::ViewGrid& grid() const { return grid_; }

 private:
  struct Vertex {
    Vector2 position;
    TrackStatus status;
  };

  void draw_points(const PointCloud& cloud, const Pose3& T_world_sensor);

  detail::ViewGrid grid_;
  std::vector<Vertex> path_;
  double reach_;
  Vector2 drawn_at_ = Vector2::Zero();
};

}  // namespace wayscan

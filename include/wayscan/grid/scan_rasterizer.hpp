#pragma once

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/grid/detail/ground_surface.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan {

/// What one scan saw in one cell of the map.
struct ScanCell {
  int x = 0;
  int y = 0;
  bool obstacle = false;
  RasterLayer layer{};               ///< of its points, with the count 1
  Point2 centroid = Point2::Zero();  ///< of its points, in cells from its corner
};

/// Turns scans into cells of a raster. Each scan is judged by itself, so their order plays no part.
/// Reusing the object avoids allocation.
class ScanRasterizer {
 public:
  explicit ScanRasterizer(const RasterOptions& options = {});

  [[nodiscard]] const RasterOptions& options() const { return options_; }

  /// The cells with points of a deskewed cloud in the sensor's frame. They are valid until the next call.
  std::span<const ScanCell> rasterize(const PointCloud& cloud, const Pose3& T_map_sensor);

  /// Adds those cells to a raster, and the passes through the empty cells in front of them.
  void add_to(TiledGrid<RasterCell>& raster);

 private:
  struct Placed {
    float x, y;  // cells, in the window
    float z;     // m, from the sensor
    float intensity;
  };

  struct Sums {
    float points = 0;
    float first_z = 0;  // sums are taken from here, so that they do not cancel
    float x = 0, y = 0, z = 0, z_square = 0, intensity = 0, intensity_square = 0;
  };

  struct Ray {
    std::uint16_t sector, cells;  // the direction and distance of a cell from the window's middle
  };

  void place(const PointCloud& cloud, const Pose3& T_map_sensor);
  void sum_cells();
  void find_free_reach();
  void add_passes(TiledGrid<RasterCell>& raster, int left, int bottom) const;

  RasterOptions options_;
  int half_;                                        // cells from the window's middle to its edge
  Vector<2, int> corner_ = Vector<2, int>::Zero();  // the map's cell at the window's (0, 0)
  std::vector<Placed> placed_;
  detail::GroundSurface ground_;
  Grid<std::int32_t> slots_;  // each cell's position in `cells_`, or -1
  std::vector<ScanCell> cells_;
  std::vector<Sums> sums_;
  Grid<Ray> rays_;
  std::vector<int> free_reach_;    // cells, per sector
  std::vector<int> reach_around_;  // the most among its neighbours
};

}  // namespace wayscan

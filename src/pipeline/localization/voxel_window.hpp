#pragma once

#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/grid/raster_source.hpp"

namespace wayscan::detail {

/// The voxels of the three by three tiles around a position, ready for ICP. It never changes.
class VoxelWindow {
 public:
  /// Tiles that an `earlier` window holds are not read again.
  VoxelWindow(const RasterSource& map, const Vector2& position, const VoxelWindow* earlier = nullptr);

  /// As FlowMap's.
  [[nodiscard]] bool covers(const Vector2& position) const;

  /// Whether the map would show something that stood at this place.
  [[nodiscard]] bool has_seen(const Vector3& place) const;

  /// Its voxels are as small as the points' spacing allows, since planes round off what is smaller.
  [[nodiscard]] const VoxelMap& fine() const { return fine_; }
  [[nodiscard]] const VoxelMap& coarse() const { return coarse_; }

 private:
  struct Span {
    float lowest = std::numeric_limits<float>::max();  ///< m
    float highest = std::numeric_limits<float>::lowest();
  };

  void fill_fine(double voxel_size);
  void fill_coarse();

  GridExtent extent_;  // of `spans_`
  std::map<TileIndex, std::shared_ptr<const PointCloud>> tiles_;
  VoxelMap fine_;
  VoxelMap coarse_;
  Grid<Span> spans_;
};

}  // namespace wayscan::detail

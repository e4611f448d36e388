#pragma once

#include <filesystem>

#include "wayscan/core/key_scan.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/graph/map_path.hpp"
#include "wayscan/grid/raster_source.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// One level of a map whose ways pass over each other, as in a car park.
struct MapStorey {
  int number = 0;                               ///< upward; 0 is that of the open road, or else the lowest
  double height = 0;                            ///< m, the median of its poses
  std::vector<std::vector<TileIndex>> tiles{};  ///< of its own raster
};

/// What a map's manifest says.
struct MapInfo {
  RasterOptions raster{};       ///< its cell size is that of level 0, and doubles with each level
  double cloud_resolution = 0;  ///< m; 0 if the map has no cloud
  bool has_intensity = false;
  std::size_t scans = 0;
  GridExtent extent{};                          ///< of the cells that were seen, at level 0
  std::vector<std::vector<TileIndex>> tiles{};  ///< of each level, sorted
  std::optional<Georeference> georeference{};
  bool has_voxels = false;
  bool has_keys = false;             ///< from which all of it can be drawn again
  bool given_poses = false;          ///< see MapPath
  std::vector<MapStorey> storeys{};  ///< none if the map has one
};

/// A saved map. Opening reads only its manifest. Every function throws FileError, and any thread may call it.
class MapFolder {
 public:
  explicit MapFolder(std::filesystem::path folder);

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] const MapInfo& info() const { return info_; }

  /// Reads one tile, or returns nothing where the map has none. A cell of level 0 sums the scans that saw it.
  /// A coarser one sums the settled cells of level 0 that it covers.
  [[nodiscard]] std::optional<RasterTile> read_tile(TileIndex index, int level = 0) const;

  /// For a Localizer, with the voxels and storeys. It does not need this object to last.
  [[nodiscard]] RasterSource raster() const;

  [[nodiscard]] MapPath read_path() const;

  /// It is empty if the map has none.
  [[nodiscard]] PointCloud read_points() const;

  [[nodiscard]] RoadLines read_lines() const;

  /// Passes on each key scan, in order. There are none unless it `has_keys`.
  void read_keys(const std::function<void(const KeyScan&)>& take) const;

 private:
  std::filesystem::path folder_;
  MapInfo info_;
};

/// Whether a folder holds a map, be it damaged or of another version.
bool holds_map(const std::filesystem::path& folder);

/// For a Localizer: a map folder, a cloud file of a whole area, or a folder of tiles with Autoware's
/// metadata. The file is drawn into memory, and the tiles into a temporary folder that lasts as long as the
/// result.
RasterSource open_raster(const std::filesystem::path& path, const Notify& notify = {});

}  // namespace wayscan

#pragma once

#include <filesystem>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/graph/map_path.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan {

/// What a map's manifest says.
struct MapInfo {
  double cell_size = 0.2;       ///< m, at level 0; it doubles with each level
  double cloud_resolution = 0;  ///< m; 0 if the map has no cloud
  bool has_intensity = false;
  std::size_t scans = 0;
  GridExtent extent{};                          ///< of the cells that were seen, at level 0
  std::vector<std::vector<TileIndex>> tiles{};  ///< of each level, sorted
  std::optional<Georeference> georeference{};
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

  [[nodiscard]] MapPath read_path() const;

  /// It is empty if the map has none.
  [[nodiscard]] PointCloud read_points() const;

 private:
  std::filesystem::path folder_;
  MapInfo info_;
};

}  // namespace wayscan

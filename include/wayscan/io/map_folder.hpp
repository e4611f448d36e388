#pragma once

#include <filesystem>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/graph/map_path.hpp"
#include "wayscan/grid/raster_source.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// What a map's manifest says.
struct MapInfo {
  RasterOptions raster{};       ///< its cell size is that of level 0, and doubles with each level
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

  /// For a Localizer. It does not need this object to last.
  [[nodiscard]] RasterSource raster() const;

  [[nodiscard]] MapPath read_path() const;

  /// It is empty if the map has none.
  [[nodiscard]] PointCloud read_points() const;

  [[nodiscard]] RoadLines read_lines() const;

 private:
  std::filesystem::path folder_;
  MapInfo info_;
};

/// Whether a folder holds a map, be it damaged or of another version.
bool holds_map(const std::filesystem::path& folder);

/// The raster of a map folder, or that of a cloud file of a whole area, which is drawn into memory.
RasterSource open_raster(const std::filesystem::path& path, const Notify& notify = {});

}  // namespace wayscan

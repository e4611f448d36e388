#pragma once

#include <memory>

#include "wayscan/core/threads.hpp"
#include "wayscan/io/cloud_tiles.hpp"
#include "wayscan/io/map_folder.hpp"

namespace wayscan {
namespace detail {
class MapParts;
}

struct MapWriterOptions {
  RasterOptions raster{};  ///< with which its tiles were drawn
  double cloud_resolution =
      0.2;  ///< m; the cloud keeps one point per cell of this size, and 0 means no cloud
  Threads threads = 1;
};

/// Writes a map folder from parts that come in any order, with little memory. The map appears whole at
/// `commit`, or not at all: until then, one that is there already stays as it is. Other files in the folder
/// are kept. Every failure throws FileError.
class MapWriter {
 public:
  explicit MapWriter(const std::filesystem::path& folder, const MapWriterOptions& options = {});
  MapWriter(MapWriter&&) noexcept;
  MapWriter& operator=(MapWriter&&) noexcept;
  ~MapWriter();

  /// Adds to any tile that came before. It may run beside `add_points`.
  void add_tile(TileIndex index, const RasterTile& tile);
  void add_points(const PointCloud& cloud);
  /// Lines that come again are joined with those before.
  void add_lines(const RoadLines& lines);
  /// The voxels and the storeys are made from these. It may run beside `add_tile`.
  void add_key(const KeyScan& key);
  /// In place of all the above: a cloud of a whole area with z up, or a folder of such tiles with Autoware's
  /// metadata. Returns the number of points.
  std::size_t add_area(const PointCloud& cloud);
  std::size_t add_area(std::span<const CloudTile> tiles, const Notify& notify = {});

  /// Files that are written here appear with the map.
  [[nodiscard]] const std::filesystem::path& staging_folder() const;

  /// Adds the path, the coarser levels, the pictures and the manifest, and puts the map in its place.
  MapInfo commit(const MapPath& path);

 private:
  friend class detail::MapParts;

  std::unique_ptr<detail::MapParts> parts_;
};

/// Joins maps that share a frame and a cell size; `run_merge_job` takes any frames. The raster is, but for
/// rounding, that of one run over all their scans. The result may replace one of the inputs.
MapInfo merge_maps(std::span<const MapFolder> maps, const std::filesystem::path& folder,
                   const Threads& threads = 1);

}  // namespace wayscan

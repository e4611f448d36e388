#pragma once

#include <set>

#include "io/maps/cloud_spool.hpp"
#include "io/maps/key_file.hpp"
#include "io/maps/raster_writer.hpp"
#include "io/maps/staged_folder.hpp"
#include "io/maps/voxel_writer.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail {

/// What a MapWriter holds. Merging and updating fill the parts one by one.
class MapParts {
 public:
  MapParts(const std::filesystem::path& folder, const MapWriterOptions& given);

  /// Throws if the map has been committed.
  static MapParts& of(const MapWriter& writer);

  /// Stores a key without drawing its voxels.
  void keep_key(const KeyScan& key);
  KeyWriter& keys();
  /// Returns whether there are any.
  bool finish_keys();
  MapInfo commit(const MapPath& path);

  MapWriterOptions options;
  StagedFolder staged;
  RasterWriter raster;
  VoxelWriter voxels;
  std::optional<CloudSpool> points;
  RoadLines lines;
  std::vector<Vector3> key_places;
  std::set<std::size_t> key_scans;
  bool keeps_keys = true;    ///< false if some of the map has none, as the others would be of no use
  bool keeps_voxels = true;  ///< likewise

 private:
  MapInfo finish_tiles(const MapPath& path);
  [[nodiscard]] std::vector<MapStorey> draw_storeys(std::size_t levels) const;
  [[nodiscard]] std::vector<Trajectory> trusted_drives(const MapPath& path) const;

  std::optional<KeyWriter> keys_;
};

}  // namespace wayscan::detail

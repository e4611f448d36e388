// A point-cloud map as a folder of tiles, with the metadata that Autoware's map loader reads.
#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

struct CloudTile {
  std::filesystem::path file;  ///< for read_cloud
  Vector2 corner;              ///< m; the least x and y
  Vector2 size;                ///< m
};

/// `path` is the metadata, its folder or the tiles' folder; for anything else the list is empty. No cloud is
/// read. Throws FileError for bad metadata, and for a tile that is missing or outside of the folder.
std::vector<CloudTile> list_cloud_tiles(const std::filesystem::path& path, const Notify& notify = {});

/// Writes the finite points to `pointcloud_map.pcd/` and `pointcloud_map_metadata.yaml` in `folder`, and
/// returns the number of tiles. `side` is in whole metres. The tiles hold floats, so coordinates beyond
/// 131 km lose their whole 100 km, as in MGRS; a note and the metadata give that offset. Nothing is
/// overwritten: it throws FileError if the folder has such a map already.
std::size_t write_cloud_tiles(const std::filesystem::path& folder, const PointCloud& cloud, double side = 20,
                              const Notify& notify = {});

}  // namespace wayscan

#pragma once

#include <filesystem>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// Reads a `.pcd`, a KITTI `.bin` or a nuScenes `.pcd.bin`. Points come as they are stored, invalid ones
/// too; times count from the first point of the sweep. Throws FileError.
PointCloud read_cloud(const std::filesystem::path& path, const Notify& notify = {});

/// The same, reusing the memory of `cloud`.
void read_cloud(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify = {});

/// Writes a binary `.pcd`, or a KITTI `.bin`, which has no times.
void write_cloud(const std::filesystem::path& path, const PointCloud& cloud);

}  // namespace wayscan

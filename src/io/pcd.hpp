#pragma once

#include <filesystem>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

void read_pcd(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify);
void write_pcd(const std::filesystem::path& path, const PointCloud& cloud);

}  // namespace wayscan::detail

#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

/// The pose of each scan in an E57 file, or in a folder of such files. There are none for other input.
std::vector<Pose3> station_poses(const std::filesystem::path& path);

}  // namespace wayscan::detail

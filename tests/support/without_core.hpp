// Work that without_core.cpp does from the headers alone, in a program that also links wayscan::core.
#pragma once

#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/icp/alignment.hpp"

namespace wayscan::test {

Alignment3 align_without_core(const PointCloud& target, const PointCloud& source, const Threads& threads);
VoxelMap map_without_core(const PointCloud& cloud);

}  // namespace wayscan::test

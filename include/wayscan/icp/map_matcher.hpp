// The earlier name of icp/voxel_map_icp.hpp.
#pragma once

#include "wayscan/icp/voxel_map_icp.hpp"

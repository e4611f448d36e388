#include "support/without_core.hpp"

#include "wayscan/icp/align.hpp"

#ifdef WAYSCAN_CORE
#error "this file must be compiled without wayscan::core"
#endif

namespace wayscan::test {

Alignment3 align_without_core(const PointCloud& target, const PointCloud& source, const Threads& threads) {
  return align(target, source, {.threads = threads});
}

VoxelMap map_without_core(const PointCloud& cloud) {
  VoxelMap map;
  map.insert(cloud);
  return map;
}

}  // namespace wayscan::test

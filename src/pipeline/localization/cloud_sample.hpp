#pragma once

#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// The points at `jittered_indices`.
inline PointCloud sample_of(const PointCloud& cloud, std::size_t most) {
  if (cloud.size() <= most) return cloud;
  PointCloud sample;
  select(cloud, jittered_indices(cloud.size(), most), sample);
  return sample;
}

}  // namespace wayscan::detail

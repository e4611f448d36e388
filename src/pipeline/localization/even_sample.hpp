#pragma once

#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// So many of a cloud's points, at steps that are jittered so as not to fall in with its order of beams.
inline PointCloud even_sample(const PointCloud& cloud, std::size_t count) {
  if (cloud.size() <= count) return cloud;
  const std::uint64_t step = (std::uint64_t{cloud.size()} << 16U) / count;  // with 16 bits of fraction
  std::vector<Index> indices(count);
  for (std::size_t i = 0; i < count; ++i)
    indices[i] = static_cast<Index>((i * step + ((i * 40503 & 0xFFFFU) * step >> 16U)) >> 16U);
  PointCloud sample;
  select(cloud, indices, sample);
  return sample;
}

}  // namespace wayscan::detail

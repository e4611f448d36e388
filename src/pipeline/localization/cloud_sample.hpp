#pragma once

#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

namespace wayscan::detail {

/// Of a scan that is matched; more would fill the same cells.
inline constexpr std::size_t most_scan_points = SingleScanLocalizer::max_points;

/// The points at `jittered_indices`.
inline PointCloud sample_of(const PointCloud& cloud, std::size_t most) {
  if (cloud.size() <= most) return cloud;
  PointCloud sample;
  select(cloud, jittered_indices(cloud.size(), most), sample);
  return sample;
}

inline std::vector<Point3> sample_of(const std::vector<Point3>& points, std::size_t most) {
  std::vector<Point3> sample;
  gather(points, jittered_indices(points.size(), most), sample);
  return sample;
}

}  // namespace wayscan::detail

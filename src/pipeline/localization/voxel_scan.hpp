#pragma once

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan::detail {

/// The points of a level scan that are matched to the voxels.
struct VoxelScan {
  std::vector<Point3> even{};  ///< spread evenly over its surfaces
  PointCloud points{};         ///< as many of those as a match takes
  PointCloud rough{};          ///< fewer, for coarse voxels
  std::vector<Point3>
      standing{};  ///< of walls, poles and trees. Floors fit anywhere, so these judge a place.
};

/// Reusing the object saves allocation.
class VoxelScanMaker {
 public:
  explicit VoxelScanMaker(const RasterOptions& map) : map_(map) {}

  VoxelScan make(const PointCloud& cloud, const Pose3& T_level_sensor);

  /// Its ground, and what is higher than a parked car.
  [[nodiscard]] std::optional<VoxelScan> lasting_part(const VoxelScan& scan) const;

  /// The standing points of what rises above a parked car, down to its foot: walls, poles and trunks.
  [[nodiscard]] std::vector<Point3> fixtures(const VoxelScan& scan) const;

 private:
  std::vector<Point3> standing_among(std::span<const Point3> cloud, std::span<const Point3> sample);

  RasterOptions map_;
  VoxelDownsampler sampler_;
  std::vector<std::uint32_t> layers_;  // of each column, a bit for each that has a point, repeating
};

}  // namespace wayscan::detail

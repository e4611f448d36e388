// What one visit has, and another saw through.
#pragma once

#include "wayscan/core/key_scan.hpp"
#include "wayscan/grid/range_image.hpp"
#include "wayscan/grid/raster_source.hpp"

namespace wayscan::detail {

/// Finds the voxels of a map that the scans of a witness, another map in its frame, see through.
class ChangeFinder {
 public:
  /// It holds only those voxels in the witness's tiles that the witness lacks.
  ChangeFinder(const RasterSource& map, const RasterSource& witness);

  /// Takes each of the witness's key scans.
  void add(const KeyScan& key);

  /// In the map's frame.
  [[nodiscard]] PointCloud seen_through() const;

 private:
  double cell_size_;  // m
  PointCloud suspects_;
  std::vector<std::uint8_t> votes_;
  std::map<TileIndex, std::pair<std::size_t, std::size_t>> tiles_;  // where each one's suspects begin and end
  RangeImage view_;
};

/// A thing that came or went.
struct ChangedObject {
  Vector3 middle;  ///< m, of its box
  Vector3 size;
  std::size_t voxels;
};

/// The largest first. Stray voxels are left out.
std::vector<ChangedObject> objects_in(const PointCloud& voxels, double cell_size);

}  // namespace wayscan::detail

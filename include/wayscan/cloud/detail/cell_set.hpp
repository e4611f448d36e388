#pragma once

#include <utility>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// The cubes of a grid that hold a cloud's points, and those around them.
class CellSet {
 public:
  CellSet() = default;

  /// Each point takes the cubes from `low` to `high`, counted from its own.
  CellSet(const PointCloud& cloud, double cell_size, const Cell& low, const Cell& high)
      : cell_size_(cell_size) {
    const Vector<3, int> size =
        Vector<3, int>(high.data()) - Vector<3, int>(low.data()) + Vector<3, int>::Ones();
    std::size_t count = 0;
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      cells_.reserve(count + size.prod());
      const Vector3 first = cloud.position(i) / cell_size + Vector3(low[0], low[1], low[2]);
      for (int n = 0; n < size.prod(); ++n) {
        const Vector<3, int> step(n % size.x(), n / size.x() % size.y(), n / size.x() / size.y());
        const VoxelKey key = voxel_key(Vector3(first + step.cast<double>()));
        count += static_cast<std::size_t>(std::exchange(cells_.slot(key).key, key) != key);
      }
    }
  }

  [[nodiscard]] bool holds(const Vector3& place) const {
    return cells_.slot(voxel_key(Vector3(place / cell_size_))).key != no_key;
  }

 private:
  double cell_size_ = 1;  // m
  VoxelSet cells_;
};

}  // namespace wayscan::detail

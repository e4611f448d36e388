#pragma once

#include <span>
#include <utility>
#include <vector>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

/// Finds all pairs of points within a radius. On a grid of that size they are in the same or adjacent
/// cells, which is several times faster than a k-d tree search from each point.
class ClosePairs {
 public:
  ClosePairs(std::span<const Point3> points, double radius)
      : square_radius_(static_cast<float>(radius * radius)) {
    table_.reserve(points.size());
    std::vector<std::pair<Index, Index>> bin_of_point;
    for (Index i = 0; i < points.size(); ++i) {
      if (!points[i].allFinite()) continue;
      const Eigen::Array3i at =
          (points[i].array().cast<double>() / radius).floor().max(-1e9).min(1e9).cast<int>();
      const Cell cell{at.x(), at.y(), at.z()};
      IndexSlot& slot = table_.slot(voxel_key(cell));
      if (slot.key == no_key) {
        slot = {voxel_key(cell), static_cast<Index>(bins_.size())};
        bins_.push_back({cell});
      }
      ++bins_[slot.index].end;
      bin_of_point.emplace_back(i, slot.index);
    }
    Index total = 0;
    for (Bin& bin : bins_) {
      bin.begin = total;
      total += std::exchange(bin.end, total);
    }
    members_.resize(total);
    for (const auto& [i, bin] : bin_of_point) members_[bins_[bin].end++] = {points[i], i};
  }

  /// Calls visit(i, j) once for each pair.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const Bin& bin : bins_) {
      // Of the 27 cells around, this one and the 13 that follow it. The others visit this one.
      for (int n = 13; n < 27; ++n) {
        const auto& [x, y, z] = bin.cell;
        const IndexSlot& slot = table_.slot(voxel_key(x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 - 1));
        if (slot.key != no_key) compare(bin, bins_[slot.index], visit);
      }
    }
  }

 private:
  struct Bin {
    Cell cell;
    Index begin = 0;
    Index end = 0;
  };
  struct Member {
    Point3 point = Point3::Zero();
    Index index = 0;
  };

  template <class Visit>
  void compare(const Bin& first, const Bin& second, const Visit& visit) const {
    for (Index a = first.begin; a < first.end; ++a) {
      for (Index b = &first == &second ? a + 1 : second.begin; b < second.end; ++b) {
        if ((members_[a].point - members_[b].point).squaredNorm() <= square_radius_) {
          visit(members_[a].index, members_[b].index);
        }
      }
    }
  }

  float square_radius_;
  VoxelTable table_;
  std::vector<Bin> bins_;
  std::vector<Member> members_;  // sorted by bin
};

}  // namespace wayscan::detail

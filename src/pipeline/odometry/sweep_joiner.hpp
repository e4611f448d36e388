#pragma once

#include <bitset>
#include <utility>

#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

enum class SweepPart {
  whole,    ///< all that the sensor sees
  opening,  ///< a part of a sweep that a later scan will complete
  joined,   ///< the last part, with the earlier ones
};

/// Some drivers send a sweep in parts. Matched alone, each would keep to its own side of the map, and the
/// sides would drift apart. So parts that look in different directions are joined.
class SweepJoiner {
 public:
  /// If `cloud` completes a sweep, adds the earlier parts, with times that say how much earlier.
  SweepPart join(PointCloud& cloud, double elapsed) {
    const Sectors seen = sectors_of(cloud);
    const Sectors before = std::exchange(last_, seen);
    const bool apart = seen.any() && before.any() && (seen & before).count() <= seam_sectors;
    const bool came_round = (seen & held_sectors_).count() > seam_sectors;
    if (apart && came_round) completes_ = false;
    if (!apart || came_round) drop_held();
    if (seen.count() >= whole_sectors) return SweepPart::whole;

    for (float& time : held_.times) time -= static_cast<float>(elapsed);
    held_.points.insert(held_.points.end(), cloud.points.begin(), cloud.points.end());
    held_.times.insert(held_.times.end(), cloud.times.begin(), cloud.times.end());
    held_.times.resize(held_.size());
    held_sectors_ |= seen;
    if (held_sectors_.count() < whole_sectors)
      return apart && completes_ ? SweepPart::opening : SweepPart::whole;
    std::swap(cloud, held_);
    drop_held();
    completes_ = true;
    return SweepPart::joined;
  }

 private:
  using Sectors = std::bitset<32>;                  // of azimuth
  static constexpr std::size_t seam_sectors = 2;    // two parts share those in which they were cut
  static constexpr std::size_t whole_sectors = 26;  // an open road may leave a few empty
  static constexpr std::size_t samples = 256;       // points, several for each sector

  static Sectors sectors_of(const PointCloud& cloud) {
    Sectors seen;
    for (std::size_t i = 0; i < cloud.size(); i += stride_for(cloud.size(), samples)) {
      const double turns = std::atan2(cloud.points[i].y(), cloud.points[i].x()) / (2 * pi) + 1;
      seen.set(static_cast<std::size_t>(turns * static_cast<double>(seen.size())) % seen.size());
    }
    return seen;
  }

  void drop_held() {
    held_.clear();
    held_sectors_.reset();
  }

  PointCloud held_;
  Sectors held_sectors_;
  Sectors last_;
  bool completes_ = true;  // unless the parts came round without covering the circle
};

}  // namespace wayscan::detail

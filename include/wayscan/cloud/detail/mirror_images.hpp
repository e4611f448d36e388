// A wet road sends beams on, and their returns seem to lie under it.
#pragma once

#include "wayscan/cloud/ground_plane.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {

/// The highest ground in each direction from a level sensor. No beam goes on where the beams beside it met
/// the road, so a lower return in the same direction is a mirror image.
class RoadCover {
 public:
  RoadCover(std::span<const Point3> points, const GroundPlane& road) : road_(road) {
    for (const Point3& point : points) {
      if (!(point.z() < 0)) continue;
      const auto height = static_cast<float>(road.height_of(point));
      float& top = tops_[direction_of(point)];
      if (height < rough + slope * point.norm()) top = std::max(top, height);
    }
  }

  [[nodiscard]] bool hides(const Point3& point) const {
    return point.z() < 0 && road_.height_of(point) + depth < std::min(tops_[direction_of(point)], 0.0F);
  }

  /// Whether many beams seem to pass through the plane of the road itself. At an edge or a crest, few do.
  [[nodiscard]] bool is_wet(std::span<const Point3> points) const {
    std::size_t on_road = 0;
    std::size_t through = 0;
    for (const Point3& point : points) {
      if (!(point.z() < 0) || std::abs(tops_[direction_of(point)]) > rough) continue;
      ++on_road;
      through += static_cast<std::size_t>(hides(point));
    }
    return static_cast<double>(through) > wet_share * static_cast<double>(on_road);
  }

 private:
  static constexpr int columns = 90;         ///< of 4 degrees, so that each has several beams
  static constexpr int rows = 60;            ///< by the sine of the depression: about a degree each
  static constexpr float rough = 0.15F;      ///< m, by which a road may leave its plane...
  static constexpr float slope = 0.1F;       ///< ...and by which it may rise against it
  static constexpr float depth = 0.2F;       ///< m: more than a kerb
  static constexpr double wet_share = 0.04;  ///< of the beams that meet the road; dry streets stay under it

  static std::size_t direction_of(const Point3& point) {
    const auto column =
        static_cast<int>((std::atan2(point.y(), point.x()) / (2 * pi) + 1) * columns) % columns;
    return std::min(static_cast<int>(-rows * point.z() / point.norm()), rows - 1) * columns + column;
  }

  GroundPlane road_;
  std::vector<float> tops_ = std::vector(rows * columns, std::numeric_limits<float>::lowest());
};

/// Takes the finite returns of a level sensor. A scan of a dry road stays as it is.
inline PointCloud without_mirror_images(PointCloud scan) {
  constexpr std::size_t samples = 6000;  // a few for each direction
  PointCloud sample;
  gather(scan.points, jittered_indices(scan.size(), samples), sample.points);
  const std::optional<GroundPlane> road = fit_ground_plane(sample);
  if (!road || !RoadCover(sample.points, *road).is_wet(sample.points)) return scan;
  const RoadCover cover(scan.points, *road);
  return select_if(scan, [&](Index i) { return !cover.hides(scan.points[i]); });
}

}  // namespace wayscan::detail

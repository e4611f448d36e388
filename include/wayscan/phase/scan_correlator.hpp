#pragma once

#include <optional>
#include <span>
#include <vector>

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/ground_plane.hpp"
#include "wayscan/core/pose.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/phase/rigid_correlator.hpp"

namespace wayscan {

struct ScanImageOptions {
  double cell_size = 0.5;   ///< m; other lengths scale with it
  int cells = 256;          ///< per side
  bool clear_rays = false;  ///< marks free space too, as Rufus et al. do
};

/// A scan seen from above: its rectified occupancy grid, with the sensor at the centre.
struct ScanImage {
  Image image{};  ///< probability minus 0.5, so unknown cells are 0
  double cell_size = 0;
  std::optional<GroundPlane> ground{};  ///< without it, the sensor's z axis stands for up
  std::size_t obstacles = 0;            ///< occupied cells
};

namespace detail {

struct ScanImageConstants {
  /// A probability; free cells are many, and would outweigh the obstacles.
  static constexpr double miss = 0.48;
  static constexpr double ground_range = 50;       ///< cells; further out, roads are seldom one plane
  static constexpr double ground_tolerance = 0.3;  ///< cells, from the plane to a point that supports it
  /// Cells per side that share a lowest point; a slope rises little within them.
  static constexpr int block = 2;
  static constexpr double least_height = 0.6;   ///< cells over that point, which is more than a kerb
  static constexpr double greatest_height = 8;  ///< cells; what is higher is seen only from afar
  /// Along each axis, after thinning; more would draw much the same image.
  static constexpr double points_per_cell = 2;
};

}  // namespace detail

/// Draws what stands up from its surroundings. Heights count from the lowest point nearby and not from the
/// ground plane, so a slope is no obstacle. The sensor is at the cloud's origin.
inline ScanImage draw_scan(const PointCloud& cloud, const ScanImageOptions& options = {}) {
  using C = detail::ScanImageConstants;
  const double cell = options.cell_size;
  OccupancyGrid grid(GridExtent::around(Vector2::Zero(), cell, options.cells),
                     {.miss = options.clear_rays ? C::miss : 0.5});
  const GridExtent& extent = grid.extent();
  ScanImage result{.cell_size = cell,
                   .ground = fit_ground_plane(cloud, {.max_range = C::ground_range * cell,
                                                      .tolerance = C::ground_tolerance * cell})};
  const Eigen::Matrix3f level =
      result.ground.value_or(GroundPlane{}).rectification().rotation().cast<float>();

  struct Placed {
    int x, y;
    float z;
  };
  std::vector<Placed> placed;
  placed.reserve(cloud.size());
  Image lowest(options.cells / C::block + 1, options.cells / C::block + 1, std::numeric_limits<float>::max());
  for (const Point3& raw : cloud.points) {
    const Point3 point = level * raw;
    if (!extent.contains(point.head<2>().cast<double>())) continue;
    const auto at = extent.cell_of(point.head<2>().cast<double>());
    placed.push_back({at.x(), at.y(), point.z()});
    float& low = lowest(at.x() / C::block, at.y() / C::block);
    low = std::min(low, point.z());
  }

  result.image = Image(options.cells, options.cells);
  std::vector<Vector2> hits;
  for (const auto& [x, y, z] : placed) {
    const double height = z - lowest(x / C::block, y / C::block);
    if (height > C::least_height * cell && height < C::greatest_height * cell &&
        std::exchange(result.image(x, y), 1.0F) == 0) {
      hits.push_back(extent.centre_of(x, y));
    }
  }
  result.obstacles = hits.size();
  grid.insert(Vector2::Zero(), hits);
  for (int y = 0; y < options.cells; ++y) {
    for (int x = 0; x < options.cells; ++x) {
      if (grid.log_odds()(x, y) != 0) result.image(x, y) = grid.probability(x, y) - 0.5F;
    }
  }
  return result;
}

/// A coarse pose: good to about a cell and a degree. Roll, pitch and height come from the ground planes.
struct ScanMatch {
  MatchStatus status = MatchStatus::too_few_points;
  Pose3 T_target_source{};
  double confidence = 0;  ///< see ImageShift
};

/// Matches scans at any yaw and without a guess. Use one per thread.
class ScanCorrelator {
 public:
  explicit ScanCorrelator(int cells = ScanImageOptions{}.cells, const PhaseOptions& options = {})
      : images_(cells, options) {}

  /// The hypotheses, the most confident first; at least one. Valid until the next call.
  std::span<const ScanMatch> correlate(const ScanImage& target, const ScanImage& source,
                                       const YawSearch& search = {}) {
    detail::require(target.cell_size == source.cell_size, "both scans must be drawn with the same cell size");
    matches_.clear();
    if (std::min(target.obstacles, source.obstacles) < least_obstacles) return {&matches_.emplace_back(), 1};

    GroundPlane fixed = target.ground.value_or(GroundPlane{});
    GroundPlane moving = source.ground.value_or(GroundPlane{});
    if (!target.ground || !source.ground) fixed.sensor_height = moving.sensor_height = 0;
    for (const auto& [pixels, confidence] : images_.correlate(target.image, source.image, search)) {
      const Vector2 shift = pixels.translation() * target.cell_size;
      const Pose3 level = to_3d({shift.x(), shift.y(), pixels.yaw()});
      matches_.push_back({confidence >= min_confidence ? MatchStatus::converged : MatchStatus::poor_fit,
                          fixed.rectification().inverse() * level * moving.rectification(), confidence});
    }
    return matches_;
  }

 private:
  static constexpr std::size_t least_obstacles = 10;  ///< cells; fewer fit anywhere
  static constexpr double min_confidence = 8;         ///< standard deviations; unrelated images reach about 5

  RigidCorrelator images_;
  std::vector<ScanMatch> matches_;
};

struct CorrelateOptions {
  ScanImageOptions image{};
  PhaseOptions phase{};
  YawSearch yaw{};
};

/// The best coarse pose between two scans, each with its sensor at its cloud's origin.
inline ScanMatch correlate_scans(const PointCloud& target, const PointCloud& source,
                                 const CorrelateOptions& options = {}) {
  const auto draw = [&](const PointCloud& cloud) {
    return draw_scan(
        voxel_downsample(cloud, options.image.cell_size / detail::ScanImageConstants::points_per_cell),
        options.image);
  };
  ScanMatch best = ScanCorrelator(options.image.cells, options.phase)
                       .correlate(draw(target), draw(source), options.yaw)[0];
  best.T_target_source =
      Pose3::from_translation(target.origin) * best.T_target_source * Pose3::from_translation(-source.origin);
  return best;
}

/// The same for any points, each in its sensor's frame.
template <detail::CallersPoints Target, detail::CallersPoints Source>
ScanMatch correlate_scans(const Target& target, const Source& source, const CorrelateOptions& options = {}) {
  const double cell_size = options.image.cell_size / detail::ScanImageConstants::points_per_cell;
  return correlate_scans(voxel_downsample(target, cell_size), voxel_downsample(source, cell_size), options);
}

}  // namespace wayscan

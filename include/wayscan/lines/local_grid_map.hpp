#pragma once

#include <array>

#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/lines/height_grid.hpp"
#include "wayscan/lines/virtual_scan.hpp"

namespace wayscan {

/// Scans from a short stretch of road, fused: the log-odds of obstacles, and the ground's height and
/// intensity. Its frame should be level with the road, and have its origin near the first scan.
class LocalGridMap {
 public:
  /// Sums over the ground points in a cell.
  struct Ground {
    float points = 0;
    float z = 0;  ///< m
    float intensity = 0;
  };

  /// The sensor may be up to `reach` (m) from the origin; what it sees from further off is cut.
  explicit LocalGridMap(const SegmentationOptions& options = {}, double reach = 30);

  /// The scan's height, roll and pitch are fitted to the ground so far, so the pose may be a planar one.
  void add(const PointCloud& cloud, const Pose3& T_grid_sensor);
  void clear();

  /// Of what each scan's virtual scan met first.
  [[nodiscard]] const OccupancyGrid& occupancy() const { return occupancy_; }
  /// Over the same area, in cells of half the size.
  [[nodiscard]] const Grid<Ground>& ground() const { return ground_; }
  /// T_grid_sensor of each scan, as given.
  [[nodiscard]] const std::vector<Pose3>& path() const { return path_; }
  /// The cells of `occupancy` outside which nothing was seen.
  [[nodiscard]] Eigen::AlignedBox<int, 2> seen_cells() const;

 private:
  void fuse_obstacles(const Vector2& sensor);
  [[nodiscard]] Vector3 ground_misfit(const Vector<2, int>& corner) const;
  void fuse_ground();

  double range_;
  HeightGrid scan_;
  OccupancyGrid occupancy_;
  Grid<Ground> ground_;
  std::vector<Pose3> path_;
  Pose3 levelling_;  // from the given poses to those that fit the ground
};

namespace detail {

struct LocalGridConstants {
  static constexpr int border = 2;  ///< cells around the farthest point, for rounding
  /// In m beyond the range, so that the seen cells have an empty border.
  static constexpr double seen_margin = 1;
  /// In m around the sensor, in which an obstacle is the vehicle itself.
  static constexpr double own_body = 2.0;
  static constexpr double range_per_body = 10;  ///< at least; a short range means a small vehicle
  static constexpr double rays_per_cell = 2.5;  ///< of range; rays are then a cell apart at 0.4 of it

  static constexpr float same_surface = 0.08F;   ///< m; over the ground's noise, and under a car's floor
  static constexpr float kept_of_higher = 0.1F;  ///< of a cell's weight, each time that it is seen lower

  // The fit of a scan to the ground so far. The priors hold the pose where there is little overlap.
  static constexpr std::size_t fit_points = 800;  ///< plenty for three unknowns
  /// In m; the kernel narrows to a LiDAR's noise.
  static constexpr std::array<double, 3> fit_scales{0.1, 0.04, 0.02};
  static constexpr double height_prior = 10;  ///< points' worth
  static constexpr double tilt_prior = 1e4;   ///< cells^2: as much as one point 100 cells away
};

inline GridExtent local_extent(const SegmentationOptions& options, double reach) {
  require(reach >= 0 && reach <= 1000 * options.cell_size, "the reach must be from 0 to 1000 cells");
  const int half = static_cast<int>((reach + options.range) / options.cell_size) + LocalGridConstants::border;
  return GridExtent::around(Vector2::Zero(), options.cell_size, 2 * half);
}

/// The fine cell of a point, given where its own grid starts in coarse ones.
inline Vector<2, int> fine_cell(const HeightGrid::GroundPoint& point, const Vector<2, int>& corner) {
  return {2 * corner.x() + static_cast<int>(2 * point.x), 2 * corner.y() + static_cast<int>(2 * point.y)};
}

/// The lowest parts of cars pass for ground in a single scan. So what is higher than the cell so far is left
/// out, and what is lower soon outweighs it, though a single mirror image does not.
inline void add_lowest(LocalGridMap::Ground& sums, float z, float intensity) {
  using C = LocalGridConstants;
  const float excess = z * sums.points - sums.z;
  if (excess > C::same_surface * sums.points) return;
  const float kept = excess < -C::same_surface * sums.points ? C::kept_of_higher : 1;
  sums = {kept * sums.points + 1, kept * sums.z + z, kept * sums.intensity + intensity};
}

}  // namespace detail

inline LocalGridMap::LocalGridMap(const SegmentationOptions& options, double reach)
    : range_(options.range),
      scan_(options),
      occupancy_(detail::local_extent(options, reach)),
      ground_(2 * occupancy_.extent().width, 2 * occupancy_.extent().height) {}

inline void LocalGridMap::add(const PointCloud& cloud, const Pose3& T_grid_sensor) {
  scan_.segment(cloud, levelling_ * T_grid_sensor);
  path_.push_back(T_grid_sensor);
  fuse_obstacles(T_grid_sensor.translation().head<2>());
  fuse_ground();
}

inline void LocalGridMap::clear() {
  const auto seen = seen_cells();
  for (int y = 2 * seen.min().y(); !seen.isEmpty() && y < 2 * seen.max().y() + 2; ++y)
    std::fill_n(&ground_(2 * seen.min().x(), y), 2 * seen.sizes().x() + 2, Ground{});
  occupancy_.clear();
  path_.clear();
  levelling_ = {};
}

inline Eigen::AlignedBox<int, 2> LocalGridMap::seen_cells() const {
  using C = detail::LocalGridConstants;
  const GridExtent& extent = occupancy_.extent();
  Eigen::AlignedBox<int, 2> box;
  for (const Pose3& pose : path_) {
    for (const double side : {-range_ - C::seen_margin, range_ + C::seen_margin})
      box.extend(extent.cell_of(pose.translation().head<2>().array() + side));
  }
  return box.intersection({Eigen::Vector2i::Zero(), Eigen::Vector2i(extent.width - 1, extent.height - 1)});
}

inline void LocalGridMap::fuse_obstacles(const Vector2& sensor) {
  using C = detail::LocalGridConstants;
  const double own_body = std::min(C::own_body,
                                   range_ / C::range_per_body);  // m
  const int rays = static_cast<int>(C::rays_per_cell * range_ / scan_.extent().cell_size) + 1;
  const auto is_obstacle = [&](int x, int y) { return scan_.is_obstacle(x, y); };
  std::vector<Vector2> hits;
  std::vector<Vector2> misses;
  for (const VirtualRay& ray : virtual_scan(scan_.extent(), sensor, is_obstacle, {rays, own_body, range_}))
    (ray.hit ? hits : misses).push_back(ray.end);
  occupancy_.insert(sensor, hits, misses);
}

/// The plane by which the scan lies under the ground so far: a height at the middle of its grid, and a rise
/// per cell in x and y.
inline Vector3 LocalGridMap::ground_misfit(const Vector<2, int>& corner) const {
  using C = detail::LocalGridConstants;
  const std::span points = scan_.ground();
  const double middle = scan_.extent().width / 2.0;
  std::vector<std::pair<Vector3, double>> gaps;
  for (const Index i : detail::jittered_indices(points.size(), C::fit_points)) {
    const Vector<2, int> cell = detail::fine_cell(points[i], corner);
    if (!ground_.contains(cell.x(), cell.y())) continue;
    const Ground& known = ground_(cell.x(), cell.y());
    if (known.points == 0) continue;
    gaps.emplace_back(Vector3(1, points[i].x - middle, points[i].y - middle),
                      known.z / known.points - points[i].z);
  }
  Vector3 plane = Vector3::Zero();
  for (const double scale : C::fit_scales) {
    Matrix3 normal = Vector3(C::height_prior, C::tilt_prior, C::tilt_prior).asDiagonal();
    Vector3 sum = Vector3::Zero();
    for (const auto& [row, gap] : gaps) {
      const double weight = robust_weight(RobustKernel::cauchy, std::pow((gap - row.dot(plane)) / scale, 2));
      normal += weight * row * row.transpose();
      sum += weight * gap * row;
    }
    plane = detail::SymmetricFactor<3>(normal).solve(sum);
  }
  return plane;
}

inline void LocalGridMap::fuse_ground() {
  const GridExtent& own = scan_.extent();
  const Vector<2, int> corner = occupancy_.extent().to_cells(own.corner).array().round().cast<int>();
  const Vector3 misfit = ground_misfit(corner);
  const Point3 plane(misfit[0] - own.width * (misfit[1] + misfit[2]) / 2, misfit[1], misfit[2]);
  for (const HeightGrid::GroundPoint& point : scan_.ground()) {
    const Vector<2, int> cell = detail::fine_cell(point, corner);
    if (!ground_.contains(cell.x(), cell.y())) continue;
    detail::add_lowest(ground_(cell.x(), cell.y()),
                       point.z + plane[0] + plane[1] * point.x + plane[2] * point.y, point.intensity);
  }
  const Vector3 sensor = (levelling_ * path_.back()).translation();
  levelling_ = Pose3::from_euler(misfit[2] / own.cell_size, -misfit[1] / own.cell_size, 0,
                                 sensor + misfit[0] * Vector3::UnitZ()) *
               Pose3::from_translation(-sensor) * levelling_;
}

}  // namespace wayscan

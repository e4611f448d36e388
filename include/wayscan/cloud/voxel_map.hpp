#pragma once

#include <cmath>
#include <span>

#include "wayscan/cloud/detail/voxel_kernels.hpp"
#include "wayscan/core/to_cloud.hpp"

namespace wayscan {

struct VoxelMapOptions {
  double voxel_size = 1.0;   ///< m
  double min_spacing = 0.2;  ///< between the points of a voxel, as a share of its side
};

/// A local map for fast matching: a flat hash of voxels with up to 16 points each. Old points stay.
/// Points are stored to 1/256 of a voxel. The map may lie up to 10^9 voxels from the origin and span 2^21.
/// Const calls may run concurrently.
class VoxelMap {
 public:
  explicit VoxelMap(const VoxelMapOptions& options = {}) { reset(options); }

  /// Empties the map and keeps its memory.
  void reset(const VoxelMapOptions& options) {
    detail::require_positive(options.voxel_size, "the voxel size");
    options_ = options;
    store_.voxels.clear();
    store_.table.clear();
  }

  void reserve(std::size_t voxels) {
    store_.voxels.reserve(voxels);
    store_.table.reserve(voxels);
  }

  void insert(const PointCloud& cloud, const Pose3& T_map_cloud = {}) {
    detail::insert_points(store_, cloud.points, place(T_map_cloud * Pose3::from_translation(cloud.origin)),
                          static_cast<float>(options_.min_spacing));
  }

  template <detail::CallersPoints Points>
  void insert(const Points& points, const Pose3& T_map_points = {}) {
    const Vector3 origin = detail::float_origin(points);
    const detail::VoxelPlacement placement = place(T_map_points * Pose3::from_translation(origin));
    detail::for_each_batch<points_per_batch>(points, origin, [&](std::span<const Point3> batch, std::size_t) {
      detail::insert_points(store_, batch, placement, static_cast<float>(options_.min_spacing));
    });
  }

  /// Drops the voxels whose centre is more than `radius` m from `centre`.
  void crop(const Vector3& centre, double radius) {
    const Vector3 middle = centre / options_.voxel_size - Vector3::Constant(0.5);
    const double limit = std::pow(radius / options_.voxel_size, 2);
    std::erase_if(store_.voxels,
                  [&](const detail::Voxel& voxel) { return (corner(voxel) - middle).squaredNorm() > limit; });
    store_.table.clear();
    for (std::uint32_t i = 0; i < store_.voxels.size(); ++i) {
      const detail::VoxelKey key = detail::voxel_key(store_.voxels[i].cell);
      store_.table.slot(key) = {key, i};
    }
  }

  /// For each query, the plane through the map's points near it: those within search_radius() in the 8
  /// voxels around it. That includes every point within half a voxel.
  void fit_planes(std::span<const Point3> queries, const Pose3& T_map_query,
                  std::span<LocalPlane> planes) const {
    detail::require(planes.size() == queries.size(), "fit_planes needs one plane per query");
    detail::fit_planes(store_, queries, place(T_map_query), radius_in_voxels,
                       static_cast<float>(options_.voxel_size), planes);
  }

  /// All points, in the map's frame.
  [[nodiscard]] PointCloud points() const {
    PointCloud cloud;
    if (!empty()) cloud.origin = corner(store_.voxels.front()) * options_.voxel_size;
    for (const detail::Voxel& voxel : store_.voxels) {
      for (std::uint32_t i = 0; i < voxel.count; ++i) {
        const auto& [x, y, z] = voxel.coordinates;
        const Vector3 inside = Vector3(x[i] + 0.5, y[i] + 0.5, z[i] + 0.5) / detail::Voxel::steps;
        cloud.points.emplace_back(
            ((corner(voxel) + inside) * options_.voxel_size - cloud.origin).cast<float>());
      }
    }
    return cloud;
  }

  [[nodiscard]] bool empty() const { return store_.voxels.empty(); }
  [[nodiscard]] std::size_t voxel_count() const { return store_.voxels.size(); }
  [[nodiscard]] double voxel_size() const { return options_.voxel_size; }
  [[nodiscard]] double search_radius() const { return radius_in_voxels * options_.voxel_size; }

 private:
  static constexpr float radius_in_voxels = 0.65F;       // the 8 voxels hold nearly all of such a ball
  static constexpr std::size_t points_per_batch = 1024;  // that are converted at once, within the cache
  static constexpr double farthest_voxel = 1e9;          // an int holds it, with a scan's reach added

  static Vector3 corner(const detail::Voxel& voxel) {
    return Eigen::Map<const Eigen::Vector3i>(voxel.cell.data()).cast<double>();
  }

  [[nodiscard]] detail::VoxelPlacement place(const Pose3& T_map_points) const {
    const Vector3 position = T_map_points.translation() / options_.voxel_size;
    detail::require((position.array().abs() <= farthest_voxel).all(),
                    "the pose is not finite, or too far from the origin");
    const Eigen::Vector3i anchor = position.array().floor().cast<int>();
    return {(T_map_points.rotation() / options_.voxel_size).cast<float>(),
            (position - anchor.cast<double>()).cast<float>(),
            {anchor.x(), anchor.y(), anchor.z()}};
  }

  VoxelMapOptions options_;
  detail::VoxelStore store_;
};

}  // namespace wayscan

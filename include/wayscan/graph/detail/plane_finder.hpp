// Finds the planes that scans share: cubes of the map are halved until what they hold is flat.
#pragma once

#include <array>
#include <iterator>
#include <numeric>

#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/graph/detail/shared_plane.hpp"

namespace wayscan::detail {

struct PlaneSearch {
  double cube;       ///< m, the side of the largest cubes
  double shift;      ///< of their grid along each axis, as a share of that
  double thickness;  ///< m, the greatest RMS distance of a plane's points
};

class PlaneFinder {
 public:
  PlaneFinder(std::span<const PointCloud> scans, std::span<const Pose3> poses, const PlaneSearch& search)
      : scans_(scans),
        frames_(frames_of(poses)),
        search_(search),
        origin_(poses.front().translation() + Vector3::Constant(search.shift * search.cube)) {
    sort_into_cubes();
  }

  [[nodiscard]] std::vector<SharedPlane> find(const Threads& threads) const {
    const std::size_t cubes = starts_.size() - 1;
    std::vector<std::vector<SharedPlane>> found(cubes / cubes_per_block + 1);
    threads.for_blocks(cubes, cubes_per_block, [&](std::size_t begin, std::size_t end) {
      for (std::size_t cube = begin; cube < end; ++cube) search_cube(cube, found[begin / cubes_per_block]);
    });
    std::vector<SharedPlane> planes;
    for (std::vector<SharedPlane>& block : found) std::ranges::move(block, std::back_inserter(planes));
    return planes;
  }

 private:
  static constexpr std::size_t cubes_per_block = 64;
  static constexpr int most_halvings = 2;          // smaller cubes are hardly wider than a wall is thick
  static constexpr std::size_t least_points = 12;  // fewer lie in a plane by chance, as in foliage
  static constexpr std::size_t least_views = 3;    // of two, neither can be outvoted
  static constexpr double flatness = 0.35;         // the most thickness per width; a bush has more
  static constexpr double least_width = 0.1;       // of the cube, as a standard deviation: a ring is no plane
  /// The sine of a beam's angle to the plane. Flatter beams, as all of a 2D scan, span a plane of their own.
  static constexpr double least_incidence = 0.03;
  static constexpr double least_sigma = 0.03;  // m, added, or the smooth ground would outweigh all walls
  static constexpr double most_worth = 4;      // points; those of one view share their errors

  struct PointName {
    std::uint32_t scan;
    Index index;
  };

  struct CubePoint {
    PointName name;
    Vector3 placed;  // from the origin
  };
  using CubePoints = std::vector<CubePoint>;  // in the order of their scans

  [[nodiscard]] Vector3 local(PointName name) const { return scans_[name.scan].position(name.index); }
  [[nodiscard]] Vector3 sensor(PointName name) const { return frames_[name.scan].position - origin_; }
  [[nodiscard]] Vector3 placed(PointName name) const {
    return sensor(name) + product<3, 3, 1>(frames_[name.scan].rotation, local(name));
  }

  template <class Visit>
  void for_each_point(const Visit& visit) const {
    for (PointName name{0, 0}; name.scan < scans_.size(); ++name.scan) {
      for (name.index = 0; name.index < scans_[name.scan].size(); ++name.index) {
        const VoxelKey key = voxel_key(Vector3(placed(name) / search_.cube));
        if (key != no_key) visit(name, key);
      }
    }
  }

  /// A counting sort, which keeps the points' order.
  void sort_into_cubes() {
    VoxelTable table;
    std::vector<std::size_t> next;
    for_each_point([&](PointName, VoxelKey key) {
      table.reserve(next.size() + 1);
      IndexSlot& slot = table.slot(key);
      if (slot.key == no_key) {
        slot = {key, static_cast<std::uint32_t>(next.size())};
        next.push_back(0);
      }
      ++next[slot.index];
    });
    starts_.assign(next.size() + 1, 0);
    std::partial_sum(next.begin(), next.end(), starts_.begin() + 1);
    names_.resize(starts_.back());
    next = starts_;
    for_each_point([&](PointName name, VoxelKey key) { names_[next[table.slot(key).index]++] = name; });
  }

  void search_cube(std::size_t cube, std::vector<SharedPlane>& planes) const {
    CubePoints points;
    points.reserve(starts_[cube + 1] - starts_[cube]);
    for (std::size_t i = starts_[cube]; i < starts_[cube + 1]; ++i)
      points.push_back({names_[i], placed(names_[i])});
    search(std::move(points), 0, planes);
  }

  /// The two faces of a thin wall or slab are told apart by the side that they were seen from.
  void search(CubePoints points, int halvings, std::vector<SharedPlane>& planes) const {
    if (points.size() < least_points) return;
    const double side = std::ldexp(search_.cube, -halvings);
    const LocalShape<3> shape = shape_of(points);
    std::array<CubePoints, 2> faces;
    for (const CubePoint& point : points) faces[sensor_height(point, shape) > 0 ? 1 : 0].push_back(point);
    const std::array taken{take_plane(faces[0], side, planes), take_plane(faces[1], side, planes)};
    if (halvings == most_halvings) return;

    std::array<CubePoints, 8> parts;
    for (const CubePoint& point : points) {
      if (!taken[sensor_height(point, shape) > 0 ? 1 : 0]) parts[octant(point.placed, side)].push_back(point);
    }
    points = {};
    faces = {};
    for (CubePoints& part : parts) search(std::move(part), halvings + 1, planes);
  }

  static std::size_t octant(const Vector3& position, double side) {
    std::size_t bits = 0;
    for (const double along : position)
      bits = 2 * bits + (static_cast<std::size_t>(floor_to_int(2 * along / side)) & 1U);
    return bits;
  }

  static LocalShape<3> shape_of(std::span<const CubePoint> points) {
    ShapeFitter<3> fitter;
    for (const CubePoint& point : points) fitter.add(point.placed);
    return fitter.fit();
  }

  /// m, of the point's sensor over the plane.
  [[nodiscard]] double sensor_height(const CubePoint& point, const LocalShape<3>& shape) const {
    return shape.normal().dot(sensor(point.name) - shape.mean);
  }

  bool take_plane(std::span<const CubePoint> points, double side, std::vector<SharedPlane>& planes) const {
    if (points.size() < least_points) return false;
    const LocalShape<3> shape = shape_of(points);
    if (shape.spread[0] > std::min(search_.thickness, flatness * shape.spread[1]) ||
        shape.spread[1] < least_width * side)
      return false;
    SharedPlane plane{{}, std::hypot(shape.spread[0], least_sigma)};
    for (std::size_t begin = 0, end = 0; begin < points.size(); begin = end) {
      const CubePoint& first = points[begin];
      while (end < points.size() && points[end].name.scan == first.name.scan) ++end;
      if (std::abs(sensor_height(first, shape)) > least_incidence * local(first.name).norm())
        plane.views.push_back(view_of(points.subspan(begin, end - begin)));
    }
    if (plane.views.size() < least_views) return false;
    plane.views.shrink_to_fit();
    planes.push_back(std::move(plane));
    return true;
  }

  [[nodiscard]] PlaneView view_of(std::span<const CubePoint> points) const {
    const auto count = static_cast<double>(points.size());
    Vector3 mean = Vector3::Zero();
    for (const CubePoint& point : points) mean += local(point.name) / count;
    Matrix3 covariance = Matrix3::Zero();
    for (const CubePoint& point : points) covariance += SharedPlane::outer(local(point.name) - mean) / count;
    const auto worth = static_cast<float>(count * most_worth / (count + most_worth - 1));
    return {points.front().name.scan, worth, worth, mean.cast<float>(), covariance.cast<float>()};
  }

  std::span<const PointCloud> scans_;
  std::vector<ScanFrame> frames_;
  PlaneSearch search_;
  Vector3 origin_;                   // of the cubes' grid
  std::vector<PointName> names_;     // cube by cube
  std::vector<std::size_t> starts_;  // of each cube among them, and their end
};

}  // namespace wayscan::detail

// The parts of cloud/ and grid/ on points that are not in a PointCloud.
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/normals.hpp"
#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/grid/occupancy_grid.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::test {
namespace {

struct Shaded {
  double x, y, z;
  float intensity;
};

std::vector<Shaded> shaded(const PointCloud& cloud, const Vector3& shift = Vector3::Zero()) {
  std::vector<Shaded> points;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 at = cloud.position(i) + shift;
    points.push_back({at.x(), at.y(), at.z(), cloud.has_intensity() ? cloud.intensities[i] : 0});
  }
  return points;
}

/// Serves both nanoflann and wayscan, and counts how often it is read.
struct CountedPoints {
  std::vector<Point3> points;
  mutable std::size_t reads = 0;

  [[nodiscard]] std::size_t size() const { return points.size(); }
  const Point3& operator[](std::size_t i) const { return ++reads, points[i]; }
  [[nodiscard]] std::size_t kdtree_get_point_count() const { return size(); }
  [[nodiscard]] float kdtree_get_pt(std::size_t i, std::size_t axis) const { return (*this)[i].data()[axis]; }
  static bool kdtree_get_bbox(auto& /*box*/) { return false; }
};

}  // namespace

TEST_CASE("the k-d tree is built once") {
  const CountedPoints counted{random_cloud(1, 2000, 5).points};
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, CountedPoints>, CountedPoints, 3,
                                      Index>
      plain(3, counted, nanoflann::KDTreeSingleIndexAdaptorParams(16));
  counted.reads = 0;
  plain.buildIndex();
  const std::size_t one_build = std::exchange(counted.reads, 0);
  const auto points = std::views::iota(0, 2000) | std::views::transform([&](int i) { return counted[i]; });
  const KdTree tree(points);
  CHECK(counted.reads == one_build + 3 * counted.size());  // and each coordinate is checked
  CHECK(tree.nearest(counted.points[77]).value_or(Neighbour{}).index == 77);
}

TEST_CASE("a k-d tree of doubles tells millimetres apart at UTM coordinates, in the caller's memory") {
  const Vector3 far(5e5, 5.5e6, 0);
  PointCloud flat = random_cloud(2, 300, 0.1);
  for (Point3& point : flat.points) point.z() = point.x();
  std::vector<Shaded> points = shaded(flat, far);
  const KdTree tree(points);
  for (Index i = 0; i < flat.size(); ++i)
    CHECK(tree.nearest(far + flat.position(i)).value_or(Neighbour{999}).index == i);
  for (const Vector3& normal : estimate_normals(points))
    CHECK((normal - Vector3(-1, 0, 1).normalized()).norm() < 1e-6);
  points[5].z = 7;
  CHECK(tree.points()[5].z() == 7);
}

TEST_CASE("downsampling and the voxel map treat the caller's points as a cloud's") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  const PointCloud expected = voxel_downsample(cloud, 0.5, {2, 40});
  const PointCloud near = voxel_downsample(shaded(cloud), 0.5, {2, 40});
  CHECK(near.points == expected.points);
  CHECK(near.intensities == expected.intensities);
  const Vector3 far(1024 * 500, 1024 * 5000, 0);
  CHECK(voxel_downsample(shaded(cloud, far), 0.5).size() == voxel_downsample(cloud, 0.5).size());

  const std::vector<std::array<float, 3>> coarse{{0, 5e6F, 0}, {0, 5e6F + 1, 0}, {0, 5e6F + 2, 0}};
  CHECK(voxel_downsample(coarse, 0.5).size() == 3);  // beyond the cells' reach from zero

  VoxelMap own;
  VoxelMap usual;
  own.insert(shaded(cloud, far));
  usual.insert(cloud, Pose3::from_translation(far));
  CHECK(own.voxel_count() == usual.voxel_count());
  CHECK(own.points().origin == usual.points().origin);
}

TEST_CASE("grids and phase correlation treat the caller's points as a cloud's") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  ScanRasterizer own;
  ScanRasterizer usual;
  CHECK(std::ranges::equal(own.rasterize(shaded(cloud), car_at(3)), usual.rasterize(cloud, car_at(3)),
                           [](const ScanCell& a, const ScanCell& b) {
                             return a.x == b.x && a.y == b.y &&
                                    a.layer.intensity.mean == b.layer.intensity.mean;
                           }));

  OccupancyGrid grid({{0, 0}, 1, 10, 10});
  grid.insert({0.5, 0.5}, std::vector<Shaded>{{5.5, 0.5, 9, 0}}, std::vector<Point2>{{0.5F, 7.5F}});
  CHECK(grid.probability(5, 0) == Approx(0.7));
  CHECK(grid.probability(0, 5) == Approx(0.4));

  const ScanMatch match = correlate_scans(shaded(cloud), cloud_at(street(), car_at(6, 1, 2), 2).points);
  CHECK(metres_between(car_at(0) * match.T_target_source, car_at(6, 1)) < 0.5);
}

}  // namespace wayscan::test

#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "wayscan/cloud/detail/column_index.hpp"
#include "wayscan/cloud/normals.hpp"
#include "wayscan/cloud/voxel_map.hpp"

namespace wayscan::test {

TEST_CASE("the k-d tree agrees with brute force") {
  const PointCloud cloud = random_cloud(1, 500, 5);
  const KdTree<3> tree(cloud.points);
  for (const Point3& query : random_cloud(2, 50, 6).points) {
    std::vector<float> squares;
    squares.reserve(cloud.size());
    for (const Point3& point : cloud.points) squares.push_back((point - query).squaredNorm());
    std::ranges::sort(squares);
    std::array<Neighbour, 5> buffer;
    REQUIRE(tree.nearest(query, buffer).size() == 5);
    for (std::size_t k = 0; k < 5; ++k)
      CHECK((cloud.points[buffer[k].index] - query).squaredNorm() == Approx(squares[k]));
    CHECK(std::ssize(tree.within(query, 2)) == std::ranges::lower_bound(squares, 4.0F) - squares.begin());
    CHECK(tree.nearest(query, 0.7F).has_value() == (squares[0] < 0.49F));
  }
  CHECK_FALSE(KdTree<3>(std::span<const Point3>()).nearest(Point3::Zero()));
}

TEST_CASE("the column index agrees with brute force, whether its grid repeats or its columns are crowded") {
  PointCloud cloud = random_cloud(1, 700, 5);
  const std::vector<Point3> finite = cloud.points;
  cloud.points.emplace_back(std::nanf(""), 0, 0);
  const detail::ColumnIndex columns(cloud.points, GENERATE(0.05, 0.7, 30.0));
  const auto square_to = [&](Index i, const Point3& point) {
    return (cloud.points[i] - point).squaredNorm();
  };
  std::vector<std::pair<Index, Index>> close;
  for (Index i = 0; i < finite.size(); ++i) {
    for (Index j = i + 1; j < finite.size(); ++j) {
      if (square_to(i, finite[j]) <= 9) close.emplace_back(i, j);
    }
  }
  on_every_instruction_set([&] {
    std::vector<std::pair<Index, Index>> pairs;
    columns.for_each_pair(3, [&](Index i, Index j) { pairs.emplace_back(std::min(i, j), std::max(i, j)); });
    std::ranges::sort(pairs);
    CHECK(pairs == close);
    detail::ColumnIndex::Found found;
    for (const Point3& query : random_cloud(2, 20, 9).points) {
      std::vector<float> squares(finite.size());
      for (Index i = 0; i < finite.size(); ++i) squares[i] = square_to(i, query);
      std::ranges::sort(squares);
      columns.nearest(query, 64, std::numeric_limits<float>::infinity(), found);
      REQUIRE(found.count == 64);
      for (const std::size_t k : {0, 1, 30, 63})
        CHECK(square_to(columns.index_at(found.positions[k]), query) == Approx(squares[k]).epsilon(1e-4));
      columns.nearest(query, 1, 2, found);
      CHECK(found.count == (squares[0] <= 4 ? 1U : 0U));
    }
  });
}

TEST_CASE("the column index leaves crowded and sparse clouds to the k-d tree") {
  const PointCloud cloud = random_cloud(1, 700, 5);
  CHECK(detail::ColumnIndex(cloud.points, 0.7).is_quick());
  CHECK_FALSE(detail::ColumnIndex(cloud.points, 30).is_quick());
  CHECK_FALSE(detail::ColumnIndex(cloud.points, 0.01).is_quick());
}

TEST_CASE("the normals of a sphere point at its centre") {
  PointCloud cloud = random_cloud(3, 5000, 1);
  for (Point3& point : cloud.points) point = 10 * point.normalized();
  const std::vector<Point3> normals = estimate_normals(cloud, {.threads = 2});
  float worst = 1;
  for (std::size_t i = 0; i < cloud.size(); ++i)
    worst = std::min(worst, -normals[i].dot(cloud.points[i]) / 10);
  CHECK(worst > std::cos(radians(7)));
}

TEST_CASE("the voxel map fits the plane that its points lie on, anywhere on earth") {
  const Pose3 T_map_plane =
      Pose3::from_euler(0.5, -0.7, 1, GENERATE(Vector3(0, 0, 0), Vector3(-500000.3, 5500000.7, 80)));
  PointCloud plane = random_cloud(4, 4000, 5);
  for (Point3& point : plane.points) point.z() = 0;
  PointCloud queries = random_cloud(5, 101, 4);
  for (Point3& point : queries.points) point.z() /= 20;
  queries.points.insert(queries.points.end(), {{0, 0, 3}, {std::nanf(""), 0, 0}, {1e9F, 0, 0}});
  const Point3 normal = T_map_plane.rotation().col(2).cast<float>();

  on_every_instruction_set([&] {
    VoxelMap map;
    map.insert(plane, T_map_plane);
    std::vector<LocalPlane> planes(queries.size());
    map.fit_planes(queries.points, T_map_plane, planes);
    for (std::size_t i = 0; i < 101; ++i) {
      CHECK(std::abs(planes[i].normal.dot(normal)) > 0.999);
      CHECK(planes[i].offset.dot(normal) == Approx(-queries.points[i].z()).margin(0.003));
      CHECK(planes[i].planarity > 0.4);
    }
    for (std::size_t i = 101; i < planes.size(); ++i) CHECK(planes[i].planarity == 0);
  });
}

TEST_CASE("every instruction set builds the same voxel map, and fits the scalar code's planes") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  std::vector<std::vector<LocalPlane>> results;
  std::vector<std::vector<Point3>> maps;
  on_every_instruction_set([&] {
    VoxelMap map;
    map.insert(cloud);
    maps.push_back(map.points().points);
    map.fit_planes(std::span(cloud.points).first(3000), {}, results.emplace_back(3000));
  });
  for (std::size_t set = 0; set < results.size(); ++set) {
    CHECK(maps[set] == maps.back());
    CHECK(std::ranges::equal(results[set], results.back(), [](const LocalPlane& a, const LocalPlane& b) {
      const bool same_normal = b.planarity < 0.2F || std::abs(a.normal.dot(b.normal)) > 0.9999F;
      return same_normal && std::abs(a.planarity - b.planarity) < 0.05F &&
             (a.offset - b.offset).norm() < 1e-3F;
    }));
  }
}

TEST_CASE("the voxel map tells a pole from a line on the ground") {
  PointCloud lines;
  for (const float along : {-0.5F, -0.25F, 0.0F, 0.25F, 0.5F})
    lines.points.insert(lines.points.end(), {{0, 0, along}, {5 + along, 0, 0}});
  for (Point3& point : lines.points)
    point.y() += 0.05F * point.z() * point.z();  // no real pole is exactly straight
  VoxelMap map;
  map.insert(lines);
  std::array<LocalPlane, 2> planes;
  map.fit_planes(std::array{Point3(0.1F, 0, 0), Point3(5, 0.1F, 0)}, {}, planes);
  CHECK(planes[0].planarity < 0.1);
  CHECK(planes[0].uprightness > 0.9);
  CHECK(std::max(planes[1].planarity, planes[1].uprightness) < 0.1);
}

TEST_CASE("the voxel map limits and spaces its points, and crops") {
  VoxelMap map({.voxel_size = 2});
  map.insert(random_cloud(6, 5000, 1.99));
  const PointCloud kept = map.points();
  CHECK(map.voxel_count() == 8);
  CHECK(kept.size() == 8 * 16);
  for (std::size_t i = 0; i < 16; ++i) {
    for (std::size_t j = 0; j < i; ++j) CHECK((kept.points[i] - kept.points[j]).norm() > 0.39);
  }
  map.crop({10, 0, 0}, 10);
  CHECK(map.voxel_count() == 4);
  map.insert(random_cloud(7, 100, 1.99));
  CHECK(map.voxel_count() == 8);
}

}  // namespace wayscan::test

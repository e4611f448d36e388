#include "wayscan/core/point_traits.hpp"

#include <deque>
#include <list>

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/core/to_cloud.hpp"

namespace wayscan::test {
namespace {

/// Laid out as pcl::PointXYZI is.
struct alignas(16) PaddedPoint {
  float x, y, z, padding, intensity;
};

/// As pcl::PointCloud: no container itself, but it has one's iterators.
struct PaddedCloud {
  std::vector<PaddedPoint> points;
  [[nodiscard]] auto begin() const { return points.begin(); }
  [[nodiscard]] auto end() const { return points.end(); }
};

struct Columns {
  std::vector<double> east, north, up;
};

struct Millimetres {
  int x, y;
};

}  // namespace
}  // namespace wayscan::test

template <>
struct wayscan::PointTraits<wayscan::test::Columns> {
  using Scalar = double;
  static constexpr int dim = 3;
  static std::size_t size(const test::Columns& all) { return all.east.size(); }
  static Vector3 point(const test::Columns& all, std::size_t i) {
    return {all.east[i], all.north[i], all.up[i]};
  }
};

namespace wayscan::test {

static_assert(!PointRange<int> && !PointRange<std::vector<double>> && !PointRange<std::list<Vector3>> &&
              !PointRange<Vector3> && !PointRange<std::vector<Vector6>> &&
              !PointRange<std::vector<Matrix<2>>>);
static_assert(PointTraits<std::vector<Millimetres>>::dim == 2 && PointTraits<Eigen::MatrixX2f>::dim == 2 &&
              std::same_as<PointTraits<std::vector<Millimetres>>::Scalar, double> &&
              std::same_as<PointTraits<PaddedCloud>::Scalar, float>);
static_assert(!std::constructible_from<PointView<Eigen::MatrixX3d>, Eigen::MatrixX3d>, "it would dangle");

TEST_CASE("every kind of container gives the same points") {
  const auto holds_them = [](const auto& points) {
    const PointView view(points);
    return view.size() == 2 && view[0].template cast<double>() == Vector3(1, 2, 3) &&
           view[1].template cast<double>() == Vector3(4, 5, 6);
  };
  CHECK(holds_them(std::vector<Eigen::Vector3d>{{1, 2, 3}, {4, 5, 6}}));
  CHECK(holds_them(std::deque<Eigen::Vector4f>{{1, 2, 3, 9}, {4, 5, 6, 9}}));
  CHECK(holds_them(std::vector<std::array<int, 3>>{{1, 2, 3}, {4, 5, 6}}));
  CHECK(holds_them(PaddedCloud{{{1, 2, 3, 9, 9}, {4, 5, 6, 9, 9}}}));
  CHECK(holds_them(Columns{{1, 4}, {2, 5}, {3, 6}}));
  CHECK(holds_them(PointCloud{.points = {{0, 0, 0}, {3, 3, 3}}, .origin = {1, 2, 3}}));
  CHECK(holds_them(Eigen::MatrixX3f{{1, 2, 3}, {4, 5, 6}}));
  CHECK(holds_them(Eigen::Matrix3Xd{{1, 4}, {2, 5}, {3, 6}}));
  const Eigen::MatrixXd wide{{1, 2, 3, 9}, {4, 5, 6, 9}};
  CHECK(holds_them(wide));
  CHECK(holds_them(wide.leftCols<3>()));
  const std::array<float, 8> rows{1, 2, 3, 9, 4, 5, 6, 9};
  CHECK(holds_them(
      Eigen::Map<const Eigen::Matrix<float, Eigen::Dynamic, 4, Eigen::RowMajor>>(rows.data(), 2, 4)));
  std::array<char, 40> packed{};  // 13 bytes a point, from an odd address
  std::memcpy(&packed[1], rows.data(), 12);
  std::memcpy(&packed[14], &rows[4], 12);
  CHECK(holds_them(StridedPoints<float>{&packed[1], 2, 13}));
}

TEST_CASE("a buffer that cannot hold points is refused") {
  const std::array<float, 6> values{};
  CHECK_THROWS_WITH(to_cloud(StridedPoints<float>{values.data(), 2, 3}), mentions("stride in bytes"));
  CHECK_THROWS_WITH(to_cloud(StridedPoints<float>{nullptr, 2}), mentions("buffer"));
  CHECK_THROWS_WITH(to_cloud(Eigen::MatrixXd(Eigen::MatrixXd::Zero(5, 2))), mentions("x, y and z"));
  CHECK(to_cloud(Eigen::MatrixXd()).empty());
}

TEST_CASE("a copy keeps intensities, and millimetres at UTM coordinates") {
  CHECK(to_cloud(PaddedCloud{{{1, 2, 3, 0, 7}, {4, 5, 6, 0, 8}}}).intensities == std::vector<float>{7, 8});
  Random random(1);
  std::vector<Vector3> far(2000, Vector3::Zero());  // most are missing returns
  for (std::size_t i = 1500; i < far.size(); ++i)
    far[i] = Vector3(5e5, 5.5e6, 90) + random_vector(random, 100);
  const PointCloud cloud = to_cloud(far);
  double worst = 0;
  for (std::size_t i = 1500; i < far.size(); ++i)
    worst = std::max(worst, (cloud.position(i) - far[i]).norm());
  CHECK(worst < 1e-4);
  CHECK_FALSE(cloud.has_intensity());
}

}  // namespace wayscan::test

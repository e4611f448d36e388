#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/core/measurements.hpp"
#include "wayscan/grid/scan_rasterizer.hpp"

namespace wayscan::test {
namespace {

/// A drive along x, as a raster.
class DrawnScene {
 public:
  explicit DrawnScene(const Scene& scene) {
    ScanRasterizer rasterizer;
    for (int i = -20; i <= 20; ++i) {
      const Pose3 pose = car_at(0.7 * i, 0, 0.1 * i);
      rasterizer.rasterize(cloud_at(scene, pose, 100 + i), pose);
      rasterizer.add_to(raster_);
    }
  }

  RasterCell at(double x, double y) {
    return raster_(static_cast<int>(std::floor(x / 0.2)), static_cast<int>(std::floor(y / 0.2))).settled();
  }

 private:
  TiledGrid<RasterCell> raster_;
};

}  // namespace

TEST_CASE("raster layers add up to the moments of all their values, in any grouping") {
  Random random(1);
  std::vector<RasterLayer> groups(7);
  Eigen::ArrayXd values(500);
  for (double& value : values) {
    value = 300 + random.normal(0.5);
    groups[random.index(6)] += {1, {static_cast<float>(value), 0.25F}};
  }
  RasterLayer sum;
  for (const RasterLayer& group : groups) sum += group;
  CHECK(sum.count == 500);
  CHECK(sum.height.mean == Approx(values.mean()).margin(1e-3));
  CHECK(sum.height.variance == Approx((values - values.mean()).square().mean() + 0.25).margin(1e-3));
}

TEST_CASE("the raster has ground, obstacles and free space, and no overhangs") {
  Scene scene = flat_ground();
  scene.solids.push_back(box({-30, 8.1, 0}, {30, 9, 1.5}));    // a wall
  scene.solids.push_back(box({-3, -20, 3}, {3, 20, 3.5}));     // a bridge
  scene.solids.push_back(box({-30, -30, 0}, {30, -6, 0.15}));  // a pavement
  DrawnScene drawn(scene);
  for (double x = -8.05; x < 8; x += 0.2) {
    CAPTURE(x);
    CHECK(drawn.at(x, 8.1).obstacle.height.mean == Approx(0.75).margin(0.25));
    CHECK(drawn.at(x, 4.5).ground.count == 1);
    CHECK(std::abs(drawn.at(x, 4.5).ground.height.mean) < 0.02);
    CHECK(drawn.at(x, -6.5).obstacle.count == 0);
    CHECK_FALSE(drawn.at(x, -6.5).empty());
    CHECK(drawn.at(x, 11).empty());
  }
}

TEST_CASE("a road on an embankment stays ground") {
  const double drop = GENERATE(0.8, 4.0);
  DrawnScene drawn({{box({-1e3, -1e3, -9}, {1e3, 1e3, -drop}), box({-1e3, -3, -9}, {1e3, 4, 0})}});
  int ground = 0;
  for (int i = 0; i < 100 * 33; ++i) {
    const RasterCell cell = drawn.at(-9.9 + 0.2 * (i % 100), -2.7 + 0.2 * std::floor(i / 100.0));
    ground += static_cast<int>(cell.ground.count == 1 && std::abs(cell.ground.height.mean) < 0.03);
  }
  CHECK(ground > 0.98 * 100 * 33);
}

TEST_CASE("the rasterizer takes any points, but no pose that is not finite") {
  ScanRasterizer rasterizer;
  CHECK(rasterizer.rasterize({}, {}).empty());
  CHECK(rasterizer.rasterize({{{std::nanf(""), 0, 0}, {0, 0, 0}, {1e30F, 0, 0}}}, {}).empty());
  CHECK_THROWS_WITH(rasterizer.rasterize({}, Pose3::from_translation({not_measured, 0, 0})),
                    mentions("not finite"));
  CHECK_THROWS_WITH(ScanRasterizer({.cell_size = 0.001}), mentions("at most 2000 cells"));
}

}  // namespace wayscan::test

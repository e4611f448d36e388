#include "support/catch.hpp"
#include "support/rasters.hpp"
#include "wayscan/pipeline/map_builder.hpp"
#include "wayscan/pipeline/map_locator.hpp"
#include "wayscan/pipeline/mapper.hpp"

namespace wayscan::test {

TEST_CASE("a program with the former names and headers maps and localizes") {
  const PointCloud cloud = cloud_at(street(), car_at(0));
  Mapper mapper(MapperOptions{.loops = {.enabled = false}});
  mapper.add({0, cloud});
  const MapSolution solution = mapper.solve();
  REQUIRE(solution.steps.size() == 1);

  int tiles = 0;
  MapBuilder builder(MapBuilderOptions{}, {.tile = [&](TileIndex, const RasterTile&) { ++tiles; }});
  builder.add(cloud, solution.steps[0]);
  builder.finish();
  CHECK(tiles > 0);

  CHECK(MapLocator(raster_of(street(), -30, 30)).refine(cloud, car_at(0.2)).converged());
}

}  // namespace wayscan::test

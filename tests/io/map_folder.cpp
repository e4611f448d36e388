#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::test {
namespace {

RasterTile random_tile(std::uint64_t seed) {
  Random random(seed);
  RasterTile tile(tile_cells, tile_cells);
  const auto draw = [&](double low, double high) { return static_cast<float>(random.uniform(low, high)); };
  for (RasterCell& cell : tile.cells()) {
    cell.passes = random.chance(0.3) ? random.index(100'000) : 0;
    for (RasterLayer* layer : {&cell.ground, &cell.obstacle}) {
      if (random.chance(0.3))
        *layer = {static_cast<std::uint32_t>(1 + random.index(500)),
                  {draw(-3, 3), draw(0, 1)},
                  {draw(0, 255), draw(0, 900)}};
    }
  }
  return tile;
}

void write_small_map(const std::filesystem::path& folder, std::uint64_t seed = 1,
                     const MapPath& path = {{{Pose3()}}}) {
  MapWriter writer(folder);
  writer.add_tile({-1, 2}, random_tile(seed));
  writer.add_points(random_cloud(seed, 100, 60));
  writer.commit(path);
}

/// The greatest difference, in units of what rounding twice may cause.
double tile_difference(const RasterTile& a, const RasterTile& b) {
  double worst = 0;
  const auto compare = [&](const Moments& x, const Moments& y, double step) {
    worst = std::max({worst, std::abs(x.mean - y.mean) / step,
                      std::abs(std::sqrt(x.variance) - std::sqrt(y.variance)) / (2.5 * step)});
  };
  for (std::size_t i = 0; i < a.cells().size(); ++i) {
    if (a.cells()[i].passes != b.cells()[i].passes) return 1e9;
    for (const auto layer : {&RasterCell::ground, &RasterCell::obstacle}) {
      if ((a.cells()[i].*layer).count != (b.cells()[i].*layer).count) return 1e9;
      compare((a.cells()[i].*layer).height, (b.cells()[i].*layer).height, 0.0101);
      compare((a.cells()[i].*layer).intensity, (b.cells()[i].*layer).intensity, 4);
    }
  }
  return worst;
}

}  // namespace

TEST_CASE("a map comes back from its folder") {
  const TemporaryFolder folder;
  const Pose3 far = car_at(500'000.125, 5'400'000.25, 1);
  const MapPath path{{{car_at(0), far}, {1.7e9 + 0.125, 3}},
                     {{car_at(0), far}, {{0, 1, far}}},
                     {0, 1},
                     {{0, 1, far, 20, 0.5}},
                     Georeference{{49.123456789012, -8.5, 110}, car_at(1, 2, 3)}};
  write_small_map(folder.path(), 1, path);
  const MapFolder map(folder.path());
  CHECK(tile_difference(*map.read_tile({-1, 2}), random_tile(1)) < 0.51);
  CHECK_FALSE(map.read_tile({0, 0}));
  CHECK((map.info().extent.corner - Vector2(-51.2, 102.4)).norm() < 1e-9);
  CHECK(map.read_points().size() == 100);
  const MapPath read = map.read_path();
  CHECK(read.trajectory.times == path.trajectory.times);
  CHECK((metres_between(read.trajectory.poses.at(1), far) == 0 &&
         metres_between(read.loops.at(0).T_from_to, far) == 0));
  CHECK((read.graph_scans == path.graph_scans && read.graph.edges.size() == 1));
  CHECK(read.georeference.value().origin.latitude == 49.123456789012);

  // Each level counts the same cells of level 0.
  const RasterTile finest = random_tile(1);
  const auto obstacles = std::ranges::count(
      finest.cells(), 1U, [](const RasterCell& cell) { return cell.settled().obstacle.count; });
  for (int level = 1; level < 4; ++level) {
    const RasterTile coarse = map.read_tile({-1, 2 >> level}, level).value();
    long sum = 0;
    for (const RasterCell& cell : coarse.cells()) sum += cell.obstacle.count;
    CHECK(sum == obstacles);
  }
}

TEST_CASE("merged maps have the sum of their tiles, and each point once") {
  const TemporaryFolder folder;
  write_small_map(folder / "a", 1);
  write_small_map(folder / "b", 2);
  write_small_map(folder / "same", 1);
  CHECK(merge_maps(std::array{MapFolder(folder / "a"), MapFolder(folder / "same")}, folder / "same").scans ==
        2);
  CHECK(MapFolder(folder / "same").read_points().size() == 100);
  merge_maps(std::array{MapFolder(folder / "a"), MapFolder(folder / "b")}, folder / "c");
  RasterTile sum = random_tile(1);
  const RasterTile other = random_tile(2);
  for (std::size_t i = 0; i < sum.cells().size(); ++i) sum.cells()[i] += other.cells()[i];
  CHECK(tile_difference(*MapFolder(folder / "c").read_tile({-1, 2}), sum) <= 1);
  CHECK_THROWS_WITH(merge_maps(std::array{MapFolder(folder / "a"), MapFolder(folder / "a/.")}, folder / "d"),
                    mentions("twice"));

  write_small_map(folder / "a", 1, {.trajectory = {{Pose3()}}, .georeference = Georeference{{49, 8, 0}}});
  write_small_map(folder / "b", 1, {.trajectory = {{Pose3()}}, .georeference = Georeference{{49.01, 8, 0}}});
  CHECK_THROWS_WITH(merge_maps(std::array{MapFolder(folder / "a"), MapFolder(folder / "b")}, folder / "d"),
                    mentions("does not share a frame"));
  CHECK_FALSE(exists(folder / "d"));
}

TEST_CASE("a map is replaced whole or not at all, and other files stay") {
  TemporaryFolder folder;
  write_small_map(folder / "map", 1, {.trajectory = {{Pose3()}}, .georeference = Georeference{}});
  folder.write("map/notes/mine.txt", "mine");
  {
    MapWriter abandoned(folder / "map");
    abandoned.add_tile({-1, 2}, random_tile(2));
    CHECK_THROWS_WITH(MapWriter(folder / "map"), mentions("another run"));
  }
  CHECK(tile_difference(*MapFolder(folder / "map").read_tile({-1, 2}), random_tile(1)) < 1);
  folder.write(".map.partial/tiles/0/9_9.zst", "left by a run that was killed");
  write_small_map(folder / "map/", 2);
  CHECK(tile_difference(*MapFolder(folder / "map").read_tile({-1, 2}), random_tile(2)) < 1);
  CHECK(contents(folder / "map/notes/mine.txt") == "mine");
  for (const char* gone :
       {"map/poses_geo.csv", "map/height.png.aux.xml", "map/tiles/0/9_9.zst", ".map.partial"})
    CHECK_FALSE(exists(folder / gone));

  folder.write("other/map.json", "{}");
  CHECK_THROWS_WITH(MapWriter(folder / "other"), mentions("not a wayscan map's"));
  CHECK_THROWS_WITH(MapWriter(folder / "empty").commit({}), mentions("would be empty"));
  CHECK_FALSE(exists(folder / "empty"));
}

TEST_CASE("a damaged or newer map gets a message that says so") {
  TemporaryFolder folder;
  CHECK_THROWS_WITH(MapFolder(folder.path()), mentions("has no map.json"));
  write_small_map(folder.path());
  const MapFolder map(folder.path());
  const std::string name = "tiles/0/-1_2.zst";
  std::string bytes = contents(folder / name);
  bytes[bytes.size() / 2] ^= 1;
  for (const std::string& damaged :
       {bytes, bytes.substr(0, 999), std::string(), contents(folder / "tiles/1/-1_1.zst")}) {
    folder.write(name, damaged);
    CHECK_THROWS_WITH(map.read_tile({-1, 2}), mentions("-1_2.zst: this tile is damaged"));
  }
  remove(folder / name);
  CHECK_THROWS_WITH(map.read_tile({-1, 2}), mentions("is missing"));
  folder.write("map.json", R"({"format": "wayscan map", "version": 3})");
  CHECK_THROWS_WITH(MapFolder(folder.path()), mentions("format version 3"));
  folder.write("map.json", R"({"format": "wayscan map", "vers)");
  CHECK_THROWS_WITH(MapFolder(folder.path()), mentions("is damaged"));
}

TEST_CASE("places become metres and back") {
  // On the equator, a degree is 110574.276 m to the north and 111319.491 m to the east.
  const LocalFixes local = to_local(
      std::array<GnssFix, 3>{{{0, {0, 0, 0}}, {1, {0.001, 0.002, 0}}, {2, {-0.001, -0.001, not_measured}}}});
  CHECK((local.fixes[1].position.head<2>() - Vector2(222.639, 110.574)).norm() < 1e-3);
  CHECK(std::isnan(local.fixes[2].position.z()));
  const Georeference reference{{-33.9, 179.99999, 20}, car_at(100, -50, 1)};
  CHECK((to_map(reference, to_geo(reference, {3000, 2000, 10})) - Vector3(3000, 2000, 10)).norm() < 1e-6);
}

}  // namespace wayscan::test

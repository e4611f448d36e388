#include "wayscan/io/lane_file.hpp"

#include "support/files.hpp"
#include "support/lanes.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::test {
namespace {

std::size_t times_in_osm(const std::filesystem::path& file, const std::string& part) {
  const std::string text = contents(file);
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// With a key at each of `keys`.
void write_road_map(const std::filesystem::path& folder, const RoadLines& lines, const MapPath& path,
                    const std::vector<std::size_t>& keys = {}) {
  MapWriter writer(folder);
  RasterTile tile(tile_cells, tile_cells);
  tile(0, 0).passes = 1;
  writer.add_tile({0, 0}, tile);
  writer.add_lines(lines);
  for (const std::size_t scan : keys)
    writer.add_key({scan, path.trajectory.poses[scan], random_cloud(1, 20, 5), 1});
  writer.commit(path);
}

}  // namespace

TEST_CASE("lanelets share the nodes where they meet, and the way between them") {
  using enum BoundKind;
  const TemporaryFolder folder;
  const std::filesystem::path file = folder / "lanes.osm";
  constexpr double far = 111.319491;  // m; 0.001 degrees
  const std::vector<Lane> lanes{{{along_x(0, 10, 0), dashed}, {along_x(0, 10, -3), kerb}, {1}},
                                {{along_x(10, far, 0), solid}, {along_x(10, far, -3), unmarked}},
                                {{along_x(10, 0, 0), dashed}, {along_x(10, 0, 3), kerb}}};
  write_lanes(file, lanes);
  CHECK(times_in_osm(file, "<node ") == 8);
  CHECK(times_in_osm(file, "<way ") == 5);
  CHECK(times_in_osm(file, R"(k="type" v="lanelet")") == 3);
  CHECK(times_in_osm(file, R"(v="curbstone")") == 2);
  for (const char* once : {R"(v="dashed")", R"(v="solid")", R"(v="virtual")", R"( id="1000000001")"})
    CHECK(times_in_osm(file, once) == 1);
  CHECK_THAT(contents(file), mentions(R"(lon="0.001000000"><tag k="local_x" v="111.319"/>)"));

  write_lanes(file, lanes, Georeference{{0, 20, 100}});
  CHECK_THAT(contents(file),
             mentions(R"(lon="20.000000000"><tag k="ele" v="100.000"/>)") && !mentions("local_x"));
  write_lanes(file,
              std::vector<Lane>{{{along_x(5e5 + far, 5e5, 54e5)}, {along_x(5e5 + far, 5e5, 54e5 + 3)}}});
  CHECK_THAT(contents(file), mentions(R"(lon="0.001000000"><tag k="local_x" v="500111.319"/>)"));
  CHECK_THROWS_WITH(write_lanes(file, std::vector<Lane>(1)), mentions("two or more vertices"));
}

TEST_CASE("a map has the lanes of each visit but not of lost scans, and none without lines") {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder / "map/lanes.osm";
  const RoadLines lines{{along_x(200, -10, -5)}};
  const auto reaches = [&](const char* x) {
    return times_in_osm(file, std::string(R"("local_x" v=")") + x) > 0;
  };

  MapPath path{LaneDriver().go(20).drive};
  path.later_visits = {path.trajectory.size()};
  std::ranges::copy(LaneDriver(35).go(20).drive.poses, std::back_inserter(path.trajectory.poses));
  write_road_map(folder / "map", lines, path);
  CHECK(times_in_osm(file, "<relation ") == 2);
  CHECK(times_in_osm(file, "<node ") == 8);

  write_road_map(folder / "map", lines, {LaneDriver().go(150).drive});
  CHECK(reaches("151."));
  write_road_map(folder / "map", lines, {LaneDriver().go(150).drive}, {0, 10, 20});
  CHECK((reaches("-1.") && !reaches("151.")));

  write_road_map(folder / "map", {}, path);
  CHECK(!exists(file));
}

}  // namespace wayscan::test

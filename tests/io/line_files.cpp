#include "wayscan/io/line_files.hpp"

#include <nlohmann/json.hpp>

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/lines.hpp"

namespace wayscan::test {

TEST_CASE("lines come back from their table, however it was saved") {
  TemporaryFolder folder;
  const std::vector<Polyline> lines{along_x(500000.125, 500010, 5e6, 2), {}, {{{1, 2, 3}}}};
  write_polylines(folder / "a.csv", lines);
  const std::vector<Polyline> read = read_polylines(folder / "a.csv");
  REQUIRE(read.size() == 2);
  CHECK(read[0].vertices == lines[0].vertices);
  CHECK(read[1].vertices == lines[2].vertices);
  write_polylines(folder / "none.csv", {});
  CHECK(read_polylines(folder / "none.csv").empty());
  CHECK(read_polylines(folder.write("b.csv", utf16("Kerbs\r\nX;Y;Z;Line\r\n0,5;1;0;7\r\n2;1;0;7\r\n")))
            .at(0)
            .vertices == along_x(0.5, 2, 1).vertices);
  CHECK_THROWS_WITH(read_polylines(folder.write("c.csv", "line,x,y\n0,1,2\n")), mentions("no column \"z\""));
  CHECK_THROWS_WITH(read_polylines(folder.write("d.csv", "line,x,y,z\n0,1,2,3\n1,1,2,3\n0,1,2,3\n")),
                    mentions("goes back"));
}

TEST_CASE("GeoJSON cuts a line where it crosses the antimeridian") {
  const TemporaryFolder folder;
  const Polyline line{{{0, 0, 0}, {2 * 111.319491, 2 * 110.574276, 0}}};  // 0.002 degrees
  write_road_lines(folder.path(), {{line}}, Georeference{{0, 179.999, 0}});
  const auto parts = nlohmann::json::parse(
      contents(folder / "boundaries.geojson"))["features"][0]["geometry"]["coordinates"];
  CHECK((parts.at(0).at(1).at(0) == 180 && parts.at(1).at(0).at(0) == -180));
  CHECK(parts[1][0].at(1).get<double>() == Approx(0.001));
}

TEST_CASE("a georeference adds GeoJSON and OSM, which do not outlive it") {
  const TemporaryFolder folder;
  const Polyline ring{{{0, 0, 0}, {111.319491, 0, 0}, {0, 110.574276, 0}, {0, 0, 0}}};  // 0.001 degrees
  write_road_lines(folder.path(), {{ring, {{{1, 1, 1}}}}, {along_x(0, 3, 1)}}, Georeference{});
  const auto features = nlohmann::json::parse(contents(folder / "boundaries.geojson")).at("features");
  REQUIRE(features.size() == 1);
  const auto& places = features[0].at("geometry").at("coordinates");
  CHECK(places.at(1).at(0).get<double>() == Approx(0.001));
  CHECK(places.at(2).at(1).get<double>() == Approx(0.001));
  CHECK_THAT(contents(folder / "boundaries.osm"),
             mentions("lat=\"0.001000000\"") && mentions("<nd ref=\"4\"/>\n    <nd ref=\"2\"/>"));
  CHECK_THAT(contents(folder / "markings.osm"), mentions("<way id=\"5\"") && mentions("line_thin"));
  CHECK(read_road_lines(folder.path()).markings.size() == 1);
  write_road_lines(folder.path(), {});
  CHECK(!exists(folder / "boundaries.osm"));
}

}  // namespace wayscan::test

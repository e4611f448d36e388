#include "wayscan/io/cloud_tiles.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::test {
namespace {

const std::string tile_sizes = "x_resolution: 100.0\ny_resolution: 150\n";
const std::string two_tiles = tile_sizes + "A.pcd: [1200, 2500] # a comment\nB.pcd: [-100.5, 0]\n";

/// The tiles are empty files, as listing reads none.
void write_two_tiles(TemporaryFolder& folder, const std::string& within = "") {
  for (const char* name : {"A.pcd", "B.pcd"}) folder.write(within + name, "");
}

}  // namespace

TEST_CASE("tiles are listed from their metadata or either folder, in each of Autoware's layouts") {
  const std::string within = GENERATE("", "pointcloud_map/", "pointcloud_map.pcd/");
  const std::string name = GENERATE("pointcloud_map_metadata.yaml", "town_metadata.yaml", "metadata.yaml");
  TemporaryFolder folder;
  write_two_tiles(folder, within);
  folder.write(within + "old.pcd", "");
  folder.write("lanelet2_map_metadata.yaml", tile_sizes + "1.osm: [0, 0]\n");
  for (const std::filesystem::path& path : {folder.write(name, two_tiles), folder.path(), folder / within}) {
    CAPTURE(path);
    Notes notes;
    const std::vector<CloudTile> tiles = list_cloud_tiles(path, notes);
    REQUIRE(tiles.size() == 2);
    CHECK(equivalent(tiles[1].file, folder / (within + "B.pcd")));
    CHECK((tiles[0].corner == Vector2(1200, 2500) && tiles[1].corner == Vector2(-100.5, 0)));
    CHECK(tiles[1].size == Vector2(100, 150));
    CHECK_THAT(notes.text, mentions("'old.pcd' (1 in all)"));
  }
}

TEST_CASE("what is not a tiled map has no tiles") {
  TemporaryFolder folder;
  folder.write("bag/metadata.yaml", "rosbag2_bagfile_information:\n  version: 5\n");
  write_two_tiles(folder, "scans/");
  folder.write("metadata.yaml", two_tiles);
  for (const char* name : {"bag", "bag/metadata.yaml", "scans", "scans/A.pcd", "gone", "gone.yaml"})
    CHECK(list_cloud_tiles(folder / name).empty());
}

TEST_CASE("metadata is read as editors save it") {
  TemporaryFolder folder;
  write_two_tiles(folder);
  const std::string text = "x_resolution: 20\r\ny_resolution: 20\r\n\"A.pcd\":\r\n- 40\r\n- 60\r\n";
  const std::string as_pasted = "x_resolution:\u00a020\ry_resolution: 20\rA.pcd: [40,\u00a060]";
  folder.write("metadata.yaml", GENERATE_REF(utf16(text), "\xEF\xBB\xBF" + text, as_pasted));
  CHECK(list_cloud_tiles(folder.path()).at(0).corner == Vector2(40, 60));
}

TEST_CASE("bad metadata is refused with its cause") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"", "is not a list of tiles"},
       {tile_sizes, "lists no tiles"},
       {"x_resolution: 20\nA.pcd: [0, 0]\n", "has no y_resolution"},
       {"x_resolution: 0\n", ":1: x_resolution must be positive"},
       {"x_resolution: wide\n", "'wide'"},
       {tile_sizes + "A.pcd: [0, 0\n", "is not YAML"},
       {tile_sizes + "A.pcd: [0,5, 0,5]\n", ":3: 'A.pcd' needs a tile's corner"},
       {tile_sizes + "A.pcd: [0, nan]\n", "'nan'"},
       {tile_sizes + "A.pcd: [0, 1e30]\n", "beyond any map"},
       {two_tiles + "./A.pcd: [0, 0]\n", ":5: './A.pcd' is given twice"},
       {two_tiles + "C.pcd: [0, 0]\n", "lists 'C.pcd', which is not in"},
       {tile_sizes + "a/../../A.pcd: [0, 0]\n", "within the map's folder"},
       {tile_sizes + "/A.pcd: [0, 0]\n", "within the map's folder"}}));
  TemporaryFolder folder;
  write_two_tiles(folder);
  folder.write("pointcloud_map_metadata.yaml", text);
  CHECK_THROWS_AS(list_cloud_tiles(folder.path()), FileError);
  CHECK_THROWS_WITH(list_cloud_tiles(folder.path()), mentions(cause));
}

TEST_CASE("of several lists of tiles, one must be named") {
  TemporaryFolder folder;
  write_two_tiles(folder);
  folder.write("a_metadata.yaml", two_tiles);
  CHECK(list_cloud_tiles(folder.write("b_metadata.yaml", two_tiles)).size() == 2);
  CHECK_THROWS_WITH(list_cloud_tiles(folder.path()), mentions("a_metadata.yaml, b_metadata.yaml"));
}

TEST_CASE("written tiles are floats with intensity, at corners that are integers") {
  const TemporaryFolder folder;
  Notes notes;
  const PointCloud cloud{.points = {{-0.0F, 0, 1}, {19.5, 5, 2}, {20, 0, 3}, {-1, -1, 4}, {NAN, 0, 0}}};
  CHECK(write_cloud_tiles(folder.path(), cloud, 20, notes) == 3);
  CHECK(notes.text == "points that are not finite are left out: 1\n");
  CHECK(contents(folder / "pointcloud_map_metadata.yaml") ==
        "x_resolution: 20.0\ny_resolution: 20.0\n"
        "tile_-20_-20.pcd: [-20, -20]\ntile_0_0.pcd: [0, 0]\ntile_20_0.pcd: [20, 0]\n");
  const std::string tile = contents(folder / "pointcloud_map.pcd/tile_20_0.pcd");
  CHECK_THAT(tile, mentions("FIELDS x y z intensity\nSIZE 4 4 4 4\nTYPE F F F F\n"));
  CHECK(tile.ends_with("DATA binary\n" + raw(20.0F, 0.0F, 3.0F, 0.0F)));
  for (const double side : {0.0, 2.5, 1e9, std::nan("")})
    CHECK_THROWS_AS(write_cloud_tiles(folder / "other", cloud, side), InvalidArgument);
  CHECK_THROWS_WITH(write_cloud_tiles(folder / "other", {}), mentions("no points"));
}

TEST_CASE("tiles at UTM coordinates lose their whole 100 km, and say so") {
  const TemporaryFolder folder;
  PointCloud cloud{.points = {{0.123F, 0.456F, 0}, {19.9999F, 0.456F, 0}},
                   .intensities = {7, 8},
                   .origin = {456'780, 5'487'640, 115}};
  Notes notes;
  write_cloud_tiles(folder.path(), cloud, 20, notes);
  const std::vector<CloudTile> tiles = list_cloud_tiles(folder.path(), notes);
  CHECK_THAT(notes.text, mentions("400000, 5400000, 0 m is subtracted") && mentions("by up to") &&
                             mentions("add 400000, 5400000, 0 m"));
  REQUIRE(tiles.size() == 2);  // rounding takes the second point over the edge
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    const PointCloud tile = read_cloud(tiles[i].file);
    CHECK((tile.position(0) + Vector3(400'000, 5'400'000, 0) - cloud.position(i)).norm() < 0.005);
    CHECK(tile.intensities.at(0) == cloud.intensities[i]);
    CHECK(tile.position(0).x() >= tiles[i].corner.x());
  }
  cloud.points[1].y() = -4e6F;
  CHECK_THROWS_WITH(write_cloud_tiles(folder / "wide", cloud), mentions("spans 4000 km"));
  CHECK(!exists(folder / "wide"));
}

TEST_CASE("writing tiles replaces nothing") {
  const PointCloud cloud{.points = {{1, 2, 3}}};
  TemporaryFolder folder;
  const std::filesystem::path lanes = folder.write("lanelet2_map.osm", "mine");
  CHECK(write_cloud_tiles(folder.path(), cloud) == 1);
  CHECK(contents(lanes) == "mine");
  for (const std::string name : {"pointcloud_map.pcd", "pointcloud_map.pcd/old.pcd", "pointcloud_map/old.pcd",
                                 "pointcloud_map_metadata.yaml"}) {
    TemporaryFolder taken;
    taken.write(name, "mine");
    CHECK_THROWS_WITH(write_cloud_tiles(taken.path(), cloud), mentions("is there already"));
    CHECK(contents(taken / name) == "mine");
  }
}

}  // namespace wayscan::test

#include "wayscan/io/cloud_file.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {
namespace {

/// A PCD of 200 points with further 8-byte fields, whose values `row` gives for each point.
PointCloud read_timed(const std::string& fields, const std::function<std::string(int)>& row,
                      std::vector<std::string>& notes) {
  const bool two = fields.find(' ') != std::string::npos;
  std::string bytes = "FIELDS x y z " + fields + (two ? "\nSIZE 4 4 4 8 8\n" : "\nSIZE 4 4 4 8\n") +
                      "POINTS 200\nDATA binary\n";
  for (int i = 0; i < 200; ++i) bytes += raw(1.0F, 2.0F, 3.0F) + row(i);
  return read_cloud(TemporaryFolder().write("a.pcd", bytes),
                    [&](const std::string& note) { notes.push_back(note); });
}

}  // namespace

TEST_CASE("clouds come back as they were written") {
  TemporaryFolder folder;
  const PointCloud cloud = scan_at(
                               street(), [](double) { return car_at(0); }, 0, small_lidar(0.1))
                               .cloud;
  for (const char* name : {"a.pcd", "deep/er/a.BIN"}) {
    write_cloud(folder / name, cloud);
    CHECK(read_cloud(folder / name).points == cloud.points);
    CHECK(read_cloud(folder / name).intensities == cloud.intensities);
  }
  CHECK(read_cloud(folder / "a.pcd").times.back() == Approx(cloud.times.back() - cloud.times.front()));

  const PointCloud far = transformed(cloud, Pose3::from_translation({500000, 5527515.847, 0}));
  write_cloud(folder / "far.pcd", far);
  CHECK((read_cloud(folder / "far.pcd").position(99) - far.position(99)).norm() < 1e-5);
  write_cloud(folder / "none.pcd", {});
  CHECK(read_cloud(folder / "none.pcd").empty());
}

TEST_CASE("PCD fields are found in any order, case, type and encoding") {
  const std::string header =
      "# .PCD\r\nFIELDS Intensity _ X Y Z\r\nSIZE 2 1 8 8 4\r\nTYPE u u f f f\r\nCOUNT 1 3 1 1 1\r\nWIDTH "
      "1\r\nHEIGHT 2\r\n";
  const std::string pad(3, '\0');
  const std::uint16_t seven = 7;
  const std::string columns = raw(seven, seven) + pad + pad + raw(1.0, 4.0, 2.0, 5.0, 3.0F, 6.0F);
  const std::string data = GENERATE_COPY(
      as<std::string>{}, "DATA ascii\r\n7 0 0 0 1 2 3\r\n7 0 0 0 4 5.0 +6e0\r\n",
      "DATA binary\r\n" + raw(seven) + pad + raw(1.0, 2.0, 3.0F, seven) + pad + raw(4.0, 5.0, 6.0F),
      // LZF stores up to 32 bytes as they are, after their count less one.
      "DATA binary_compressed\r\n" + raw(52U, 50U) + '\x1f' + columns.substr(0, 32) + '\x11' +
          columns.substr(32));
  const PointCloud cloud = read_cloud(TemporaryFolder().write("a.pcd", header + data));
  CHECK(cloud.points == std::vector<Point3>{{1, 2, 3}, {4, 5, 6}});
  CHECK(cloud.intensities == std::vector<float>{7, 7});
}

TEST_CASE("a nuScenes file has five floats per point") {
  const PointCloud cloud =
      read_cloud(TemporaryFolder().write("a.pcd.bin", raw(1.0F, 2.0F, 3.0F, 4.0F, 5.0F)));
  CHECK(cloud.points == std::vector<Point3>{{1, 2, 3}});
  std::string renamed;
  for (int i = 0; i < 80; ++i) renamed += raw(-1.0F, -2.0F, -3.0F, 4.0F, 5.0F);
  CHECK(read_cloud(TemporaryFolder().write("a.bin", renamed)).size() == 80);
}

TEST_CASE("a bad cloud file is refused with its name and the cause") {
  TemporaryFolder folder;
  const auto refuses = [&](const std::string& name, const std::string& bytes, const std::string& cause) {
    CHECK_THROWS_WITH(read_cloud(folder.write(name, bytes)), mentions(name) && mentions(cause));
  };
  CHECK_THROWS_WITH(read_cloud(folder / "gone.bin"), mentions("gone.bin: No such file"));
  refuses("a.bin", "", "empty");
  refuses("a.bin", std::string(157, 'x'), "157 bytes");
  refuses("a.las", "LASF", "cut short");
  refuses("a.pcd", "", "empty");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 2\n", "no DATA line");
  refuses("a.pcd", "FIELDS x y\nPOINTS 1\nDATA ascii\n1 2\n", "no field 'z'");
  refuses("a.pcd", "FIELDS x y z\nSIZE 4 4\nPOINTS 1\nDATA ascii\n1 2 3\n", "too few entries");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 2\nDATA ascii\n1 2 3\n", "has 1 points");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 1\nDATA ascii\n1 two 3\n", ":4: 'two' is not a number");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 400000000\nDATA binary\nabc", "cut short");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 1e18\nDATA binary\nabc", "must be from 0 to");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 300000000\nDATA binary_compressed\n" + raw(1U, 3600000000U) + "x",
          "does not fit");
  refuses("a.pcd", "FIELDS x y z\nPOINTS 1\nDATA binary_compressed\n" + raw(2U, 12U) + "\xff\xff", "damaged");
}

TEST_CASE("point times are found under any name, in any unit, on any clock") {
  const std::string name = GENERATE("t", "time", "timestamp", "time_stamp", "offset_time", "GpsTime");
  const auto unit =
      GENERATE(std::pair("s", 1.0), std::pair("ms", 1e3), std::pair("us", 1e6), std::pair("ns", 1e9));
  const double start = GENERATE(0, -0.1, 1.7e9);
  const double sweep = GENERATE(0.1, 0.05);
  std::vector<std::string> notes;
  const PointCloud cloud = read_timed(
      name, [&](int i) { return raw((start + sweep * i / 200) * unit.second); }, notes);
  CHECK(cloud.times.at(0) == 0);
  CHECK(cloud.times.at(150) == Approx(0.75 * sweep).margin(1e-6));
  REQUIRE(notes.size() == 1);
  CHECK(notes[0].ends_with(std::string("', in ") + unit.first));
}

TEST_CASE("point times may be split into seconds and nanoseconds") {
  std::vector<std::string> notes;
  const auto row = [](int i) {
    return i < 100 ? raw(1.7e9, 95e7 + i * 5e5) : raw(1.7e9 + 1, (i - 100) * 5e5);
  };
  CHECK(read_timed("time_sec time_nsec", row, notes).times.at(150) == Approx(0.075).margin(1e-6));
}

TEST_CASE("wrapped point times are ignored, and equal or absent ones turn deskewing off") {
  std::vector<std::string> notes;
  const PointCloud wrapped = read_timed(
      "t", [](int i) { return raw(i % 100 == 50 ? 4294967000.0 : i * 5e5); }, notes);
  CHECK(std::ranges::max(wrapped.times) == Approx(0.0995));
  CHECK(wrapped.times.at(50) == wrapped.times.at(49));

  CHECK_FALSE(read_timed(
                  "t", [](int) { return raw(5.0); }, notes)
                  .has_time());
  CHECK_THAT(notes.at(1), mentions("all equal, so deskewing is off"));
  CHECK_FALSE(read_timed(
                  "ring", [](int i) { return raw(1.0 * i); }, notes)
                  .has_time());
  CHECK_THAT(notes.at(2), mentions("deskewing is off"));
}

}  // namespace wayscan::test

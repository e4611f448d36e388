#include "wayscan/io/recording.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan::test {
namespace {

/// Each scan's one point has its position in the list as x.
void write_scans(const std::filesystem::path& folder, const std::vector<std::string>& names) {
  for (std::size_t i = 0; i < names.size(); ++i)
    write_cloud(folder / names[i], {.points = {{static_cast<float>(i), 0, 0}}});
}

struct Listing {
  std::vector<float> order;
  std::vector<double> stamps;
};

Listing list(const std::filesystem::path& path, const RecordingOptions& options = {}) {
  Recording recording = open_recording(path, options);
  Listing listing;
  for (Scan scan; recording.read(scan);) {
    listing.order.push_back(scan.cloud.points.at(0).x());
    listing.stamps.push_back(scan.time);
  }
  CHECK(listing.order.size() == recording.info().scans);
  return listing;
}

}  // namespace

TEST_CASE("a folder is read in numeric order, without strays, stamped by name or at 10 Hz") {
  const auto [names, last_stamp] = GENERATE(table<std::vector<std::string>, double>(
      {{{"1.pcd", "2.pcd", "10.pcd"}, 0.2},
       {{"scan_9.bin", "scan_010.bin", "scan_11.bin"}, 0.2},
       {{"a-9.ply", "a-10.ply", "a-11.ply"}, 0.2},
       {{"f1.csv", "f2.csv", "f3.csv"}, 0.2},
       {{"c_1700000000_000000000.las", "c_1700000000_500000000.las", "c_1700000001_250000000.las"},
        1700000001.25},
       {{"1970-01-01-00-00-59-900.pcd", "1970-01-01-00-01-00-000.pcd", "1970-01-01-00-01-00-250.pcd"}, 60.25},
       {{"9.pcd", "9.25.pcd", "9.5.pcd"}, 9.5},
       {{"1700000000000000000.bin", "1700000000250000000.bin", "1700000000500000000.bin"}, 1700000000.5}}));
  TemporaryFolder folder;
  write_scans(folder.path(), names);
  for (const char* stray : {".DS_Store", "README", "._1.pcd", "map.pcd", "notes.txt"})
    folder.write(stray, "?");
  const Listing listing = list(folder.path());
  CHECK(listing.order == std::vector<float>{0, 1, 2});
  CHECK(listing.stamps.back() == last_stamp);
}

TEST_CASE("a KITTI odometry sequence has stamps, calibration and an elevation offset") {
  TemporaryFolder folder;
  write_scans(folder / "velodyne", {"000000.bin", "000001.bin", "000002.bin", "000004.bin"});
  folder.write("times.txt", "0.0e+00\n1.1e-01\n2.2e-01\n3.3e-01\n4.4e-01\n");
  folder.write("calib.txt", "P0: 1 0 0 0 0 1 0 0 0 0 1 0\nTr: 0 -1 0 0.1 0 0 -1 0.2 1 0 0 0.3\n");
  const std::filesystem::path path = folder / GENERATE("", "velodyne", "velodyne/");
  const RecordingInfo info = open_recording(path).info();
  CHECK(degrees(info.elevation_offset) == Approx(0.205));
  CHECK((info.T_camera_lidar.value_or(Pose3()) * Vector3(5, 0, 0)).isApprox(Vector3(0.1, 0.2, 5.3)));
  CHECK(list(path, {.first = 1, .stride = 2}).stamps == std::vector{0.11, 0.44});
  CHECK(list(path, {.count = 2}).stamps == std::vector{0.0, 0.11});
}

TEST_CASE("a KITTI raw drive has dates for stamps") {
  TemporaryFolder folder;
  write_scans(folder / "drive/velodyne_points/data", {"0.bin", "1.bin"});
  folder.write("drive/velodyne_points/timestamps.txt",
               "2000-02-29 23:59:59.950000000\n2000-03-01 00:00:00.05\n");
  folder.write("calib_velo_to_cam.txt", "calib_time: 15-Mar-2012 11:37:16\nR: 1 0 0 0 1 0 0 0 1\nT: 1 2 3\n");
  folder.write("calib_cam_to_cam.txt", "R_rect_00: 0 -1 0 1 0 0 0 0 1\n");
  const std::vector<double> stamps = list(folder / "drive").stamps;
  CHECK(stamps.at(0) == Approx(951868799.95).epsilon(0).margin(1e-6));
  CHECK(stamps.at(1) - stamps.at(0) == Approx(0.1).margin(1e-6));
  CHECK(open_recording(folder / "drive").info().T_camera_lidar.value_or(Pose3()).translation() ==
        Vector3(-2, 1, 3));
}

TEST_CASE("KITTI's object and tracking benchmarks have their calibration, rectified") {
  const auto [scans, file, text] = GENERATE(table<std::string, std::string, std::string>(
      {{"velodyne", "calib/000000.txt",
        "R0_rect: 0 -1 0 1 0 0 0 0 1\nTr_velo_to_cam: 1 0 0 1 0 1 0 2 0 0 1 3\nTr_imu_to_velo: 1 0 0 4 0 1 0 "
        "5 0 0 1 6\n"},
       {"velodyne/0007", "calib/0007.txt",
        "R_rect 0 -1 0 1 0 0 0 0 1\nTr_velo_cam 1 0 0 1 0 1 0 2 0 0 1 3\nTr_imu_velo 1 0 0 4 0 1 0 5 0 0 1 6 "
        " \n"}}));
  TemporaryFolder folder;
  write_scans(folder / scans, {"000000.bin", "000001.bin"});
  folder.write(file, text);
  const RecordingInfo info = open_recording(folder / scans).info();
  CHECK((info.T_camera_lidar.value_or(Pose3()) * Vector3(5, 0, 0)).isApprox(Vector3(-2, 6, 3)));
  CHECK(info.T_lidar_imu.value_or(Pose3()).translation() == Vector3(4, 5, 6));
}

TEST_CASE("times.txt beside a folder of any name gives the stamps, if it fits") {
  TemporaryFolder folder;
  const std::string name = GENERATE("Scans", "key frames");
  write_scans(folder / name, {"0.pcd", "1.pcd"});
  folder.write("times.txt", "7.5\n7.75\n");
  CHECK(list(folder / name).stamps == std::vector{7.5, 7.75});
  write_scans(folder / "stamped", {"1.25.pcd", "1.5.pcd"});
  CHECK(list(folder / "stamped").stamps == std::vector{1.25, 1.5});

  folder.write("times.txt", GENERATE("7.5\n7.75\n8\n", "run 1: 12 s\nrun 2: 14 s\n"));
  Notes notes;
  CHECK(list(folder / name, {.notify = notes}).stamps == std::vector{0.0, 0.1});
  CHECK_THAT(notes.text, mentions("belong to something else"));
}

TEST_CASE("a recording names what is wrong with it, and goes on after a bad scan") {
  TemporaryFolder folder;
  CHECK_THROWS_WITH(open_recording(folder / "gone"), mentions("gone: No such file"));
  CHECK_THROWS_WITH(open_recording(folder.path()), mentions("holds no scans"));
  write_scans(folder.path(), {"0.bin", "2.bin"});
  folder.write("1.bin", "abc");
  CHECK_THROWS_WITH(open_recording(folder.path(), {.first = 3}), mentions("has 3 scans"));

  Recording recording = open_recording(folder.path());
  Scan scan;
  CHECK(recording.info().elevation_offset == 0);
  CHECK(recording.read(scan));
  CHECK_THROWS_WITH(recording.read(scan), mentions("1.bin: is truncated"));
  CHECK((scan.time == 0.1 && scan.cloud.empty()));
  CHECK(recording.read(scan));

  folder.write("times.txt", "0\n0.1\n");
  CHECK_THROWS_WITH(open_recording(folder.path()), mentions("has 2 stamps for 3 files"));
}

}  // namespace wayscan::test

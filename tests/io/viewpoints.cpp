// PCD's VIEWPOINT, in one cloud and in a folder of scans.
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/recording.hpp"

namespace wayscan::test {
namespace {

void write_viewed(TemporaryFolder& folder, const std::string& name, const PointCloud& cloud,
                  const Pose3& pose) {
  write_cloud(folder / name, cloud);
  std::ostringstream line;
  line.precision(15);
  const Eigen::IOFormat row(Eigen::StreamPrecision, Eigen::DontAlignCols, " ", " ");
  line << pose.translation().format(row) << ' ' << pose.quaternion().w() << ' '
       << pose.quaternion().vec().format(row);
  std::string file = contents(folder / name);
  const std::string identity = "0 0 0 1 0 0 0";
  folder.write(name, file.replace(file.find(identity), identity.size(), line.str()));
}

}  // namespace

TEST_CASE("a PCD's viewpoint is described, and its points stay as they are stored") {
  TemporaryFolder folder;
  PointCloud cloud;
  Notes notes;
  const auto viewpoint = [&](const std::string& line) {
    const auto path =
        folder.write("a.pcd", "FIELDS x y z\nVIEWPOINT " + line + "\nPOINTS 1\nDATA ascii\n1 2 3\n");
    return read_cloud(path, cloud, notes).viewpoint;
  };
  CHECK((viewpoint("5 6 7 0 0 0 1").value() * Vector3(1, 0, 0)).isApprox(Vector3(4, 6, 7)));
  CHECK(cloud.points.at(0) == Point3(1, 2, 3));
  CHECK_FALSE(viewpoint("0 0 0 1 0 0 0"));
  CHECK_FALSE(viewpoint("5 6 7"));
  CHECK_THAT(notes.text, mentions("VIEWPOINT is not"));
}

TEST_CASE("scans with viewpoints come in the sensor's frame, whichever they are stored in") {
  const bool indoors = GENERATE(false, true);
  const bool in_world = GENERATE(false, true);
  const double field_of_view = GENERATE(360, 70);
  const int start = GENERATE(0, 1, 2);
  CAPTURE(indoors, in_world, field_of_view, start);
  const Scene scene = indoors ? room() : street();
  const auto pose_at = [&](int i) {
    return indoors ? Pose3::from_euler(0.03 * i, 0, 0.1 * i, {0.3 * i, 0, 1})
                   : car_at(20 + 3 * i, 0, 0.02 * i);
  };
  // The world starts at the first scan, near it, or far away.
  const Pose3 T_world_scene =
      std::array{pose_at(0).inverse(), Pose3(), Pose3::from_euler(0, 0, 2, {5e5, 5e6, 90})}.at(start);
  sim::Lidar lidar = small_lidar();
  lidar.columns = 200;
  lidar.field_of_view = radians(field_of_view);
  TemporaryFolder folder;
  std::vector<PointCloud> seen;
  for (int i = 0; i < 4; ++i) {
    const Pose3 pose = T_world_scene * pose_at(i);
    seen.push_back(scan_at(
                       scene, [&](double) { return pose_at(i); }, i, lidar)
                       .cloud);
    write_viewed(folder, std::to_string(i) + ".pcd", in_world ? transformed(seen[i], pose) : seen[i], pose);
  }
  Notes notes;
  Scan scan;
  open_recording(folder.path(), {.first = 1, .notify = notes}).read(scan);
  CHECK((scan.cloud.position(100) - seen[1].position(100)).norm() < 1e-3);
  CHECK_THAT(notes.text, mentions(in_world ? "are in a world frame" : "are in the sensor's frame"));
}

}  // namespace wayscan::test

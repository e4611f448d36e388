#include "support/catch.hpp"
#include "support/rigs.hpp"
#include "support/shell.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

const Pose3 nose = Pose3::from_euler(0, radians(20), radians(90), {2, 0.5, 1.75});
const Pose3 tail = Pose3::from_euler(0, 0, radians(175), {-1.5, -0.5, 1.9});

/// The scans of a level sensor in the same place, turned, so that every mount sees as much.
void add_scans(BagMessages& messages, const CloudMessage& message, const Pose3& mount, int count,
               double later = 0, double sweep_time = 0) {
  const Pose3 level = Pose3::from_translation(mount.translation());
  for (int i = 0; i < count; ++i) {
    const Scan scan = rig_scan(i / 10.0 + later, level, sweep_time);
    messages.push_back(
        message(scan.time, with_origin(transformed(scan.cloud, mount.inverse() * level), Vector3::Zero())));
  }
}

Trajectory poses_after(const Shell& shell, const std::string& command, const std::string& folder) {
  const Outcome outcome = shell.run(command + " -o " + folder);
  INFO(command + "\n" + outcome.err);
  REQUIRE(outcome.status == 0);
  return read_trajectory(shell / folder / "poses_tum.txt");
}

}  // namespace

TEST_CASE("with a base frame, every command gives and takes the vehicle's poses") {
  Shell shell;
  const bool has_tf = GENERATE(true, false);
  BagMessages messages;
  if (has_tf)
    messages.push_back(tf_static({{"base_link", "rack", tail}, {"rack", "nose", tail.inverse() * nose}}));
  add_scans(messages, {"nose"}, nose, 25);
  shell.write("a.mcap", sorted_mcap(messages));
  const std::string input =
      std::string(" a.mcap --base-frame base_link") + (has_tf ? "" : " --mount 2,0.5,1.75,0,20,90");
  const std::vector<std::pair<std::string, std::string>> runs{
      {"odometry", "odometry"},
      {"map", "map"},
      {"map --poses odometry/poses_tum.txt", "given"},
      {"boundaries", "lines"},
      {"boundaries --poses odometry/poses_kitti.txt", "given_lines"},
      {"localize map --initial 0,0,0", "found"},
      {"localize given --motion map/poses_tum.txt", "moved"},
      {"odometry --config odometry/used_settings.toml", "again"}};
  for (const auto& [command, folder] : runs) {
    INFO(command);
    const Trajectory poses = poses_after(shell, command + (folder == "again" ? " a.mcap" : input), folder);
    REQUIRE(poses.size() == 25);
    for (const std::size_t i : {0, 24}) {
      CHECK(metres_between(poses.poses[i], vehicle_at(static_cast<double>(i) / 10)) < 0.15);
      CHECK(degrees_between(poses.poses[i], vehicle_at(static_cast<double>(i) / 10)) < 1);
    }
  }
  const MapPath path = MapFolder(shell / "map").read_path();
  const RelativeConstraint<3>& edge = path.graph.edges.at(2);
  CHECK(metres_between(edge.T_from_to, path.trajectory.poses[path.graph_scans[edge.from]].inverse() *
                                           path.trajectory.poses[path.graph_scans[edge.to]]) < 0.01);
  CHECK(stray_at_stamps(poses_after(shell, "odometry a.mcap", "own"), nose) < 0.1);
  CHECK(shell.run("odometry a.mcap -o x --mount 1,2,3").status == 2);
}

TEST_CASE("a sensor that is tilted by a few degrees gets a level map") {
  Shell shell;
  BagMessages messages;
  add_scans(messages, {}, Pose3::from_euler(0, radians(6), 0, {0, 0, 1.75}), 20);
  shell.write("a.mcap", sorted_mcap(messages));
  CHECK(std::abs(poses_after(shell, "map a.mcap", "map").poses.back().translation().z()) < 0.05);
}

TEST_CASE("two LiDARs that take turns give one path") {
  Shell shell;
  const double sweep_time = GENERATE(0.0, 0.1);
  BagMessages messages{tf_static({{"base_link", "nose", nose}, {"base_link", "tail", tail}})};
  add_scans(messages, {"nose"}, nose, 30, 0, sweep_time);
  add_scans(messages, {"tail"}, tail, 30, 0.05, sweep_time);
  shell.write("a.mcap", sorted_mcap(messages));
  const Trajectory poses = poses_after(shell, "odometry a.mcap --base-frame base_link", "out");
  CHECK(poses.size() == 30);
  CHECK(stray_at_stamps(poses) < 0.15);
}

TEST_CASE("the extrinsics of the antenna and the IMU come from the frame tree") {
  Shell shell;
  const Georeference earth{{-33, 151, 20}, Pose3::from_euler(0, 0, 1)};
  const Pose3 mast = Pose3::from_translation({-4, 1, 3});
  const Pose3 askew = Pose3::from_euler(0.15, -0.12, 2);
  BagMessages messages;
  add_scans(messages, {"tail"}, tail, 50);
  for (int i = 0; i < 50; ++i) {
    const double time = i / 10.0;
    const GeoPoint place = to_geo(earth, (vehicle_at(time) * mast).translation());
    MessageWriter fix(Wire::cdr, epoch + time, "gps");
    fix.put('\0', std::uint16_t{1}, place.latitude, place.longitude, place.altitude, 0.01)
        .zeros(3)
        .put(0.01)
        .zeros(3)
        .put(0.01, '\2');
    messages.push_back({"/fix", "sensor_msgs/NavSatFix", epoch + time, fix.bytes()});
    MessageWriter imu(Wire::cdr, epoch + time, "imu");
    for (const Pose3 pose = vehicle_at(time) * askew; const double value : pose.quaternion().coeffs())
      imu.put(value);
    imu.put(1e-4).zeros(8).zeros(3).put(-1.0).zeros(8).zeros(3).put(-1.0).zeros(8);
    messages.push_back({"/imu", "sensor_msgs/Imu", epoch + time, imu.bytes()});
  }
  shell.write("bare.mcap", sorted_mcap(messages));
  CHECK_THAT(shell.run("map bare.mcap -o x --count 3 --imu bare.mcap").err,
             mentions("nothing links its frame imu to the scans' frame tail"));
  messages.push_back(
      tf_static({{"base_link", "tail", tail}, {"base_link", "gps", mast}, {"base_link", "imu", askew}}));
  shell.write("a.mcap", sorted_mcap(messages));
  const Trajectory poses =
      poses_after(shell, "map a.mcap --gnss a.mcap --imu a.mcap --base-frame base_link", "map");
  const Georeference found = MapFolder(shell / "map").read_path().georeference.value_or(Georeference());
  for (const std::size_t i : {0, 49}) {
    const Vector3 truth = vehicle_at(static_cast<double>(i) / 10).translation();
    CHECK((poses.poses.at(i).translation() - truth).norm() < 0.2);
    CHECK((to_map(earth, to_geo(found, poses.poses[i].translation())) - truth).norm() < 0.3);
  }
}

TEST_CASE("poses at mid-sweep survive convert, and are scored against a truth at the scans' stamps") {
  Shell shell;
  BagMessages messages;
  Trajectory truth;
  for (int i = 0; i < 20; ++i) {
    const Scan scan = rig_scan(i / 10.0, tail);
    messages.push_back(CloudMessage{.time_field = [](double time) { return raw(time - 0.05); }}(
        scan.time + 0.05, scan.cloud));
    truth.push_back(scan.time + 0.05, (vehicle_at(0) * tail).inverse() * vehicle_at(i / 10.0 + 0.05) * tail);
  }
  shell.write("a.mcap", sorted_mcap(messages));
  write_trajectory(shell / "truth.txt", truth, TrajectoryFormat::tum);
  REQUIRE(shell.run("convert a.mcap scans").status == 0);
  CHECK(stray_at_stamps(poses_after(shell, "odometry scans", "out"), tail) < 0.15);
  const Outcome scored = shell.run("eval out/poses_tum.txt truth.txt --json");
  CHECK_THAT(scored.err, mentions("interpolated"));
  CHECK(scored.number("poses") == 19);
  CHECK(scored.number("ate_rmse_m") < 0.15);
}

TEST_CASE("scans in centimetres or millimetres give a path in metres") {
  const Shell shell;
  const auto [name, per_metre] = GENERATE(table<std::string, float>({{"cm", 100.F}, {"mm", 1000.F}}));
  for (int i = 0; i < 5; ++i) {
    PointCloud cloud = cloud_at(street(), car_at(i), i);
    for (Point3& point : cloud.points) point *= per_metre;
    write_cloud(shell / "scans" / (std::to_string(i) + ".pcd"), cloud);
  }
  for (const std::string& command : {std::string("map scans"), "odometry scans --unit " + name})
    CHECK(metres_between(poses_after(shell, command, command.substr(0, 3)).poses.back(),
                         vehicle_at(0) * Pose3::from_translation({4, 0, 0})) < 0.05);
  CHECK_THAT(shell.run("odometry scans -o x").err,
             mentions(name == "cm" ? "in centimetres" : "in millimetres"));
}

}  // namespace wayscan::test

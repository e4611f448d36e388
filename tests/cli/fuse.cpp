#include "jobs/scan_table.hpp"
#include "support/catch.hpp"
#include "support/odometries.hpp"
#include "support/shell.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

using namespace wayscan;
using namespace wayscan::test;

TEST_CASE("fuse writes A's format, and says which rule chose what") {
  Shell shell;
  const Trajectory truth = from_first_pose(winding_path(1000));
  write_trajectory(shell / "a.txt", with_bias(truth, 0.04, 2e-4), TrajectoryFormat::euroc);
  write_trajectory(shell / "b.txt", with_bias(truth, -0.01, -8e-4), TrajectoryFormat::kitti);
  REQUIRE(shell.run("fuse a.txt b.txt -o out.txt --weight 0.2,0.8").status == 0);
  const TrajectoryFile fused = read_trajectory_file(shell / "out.txt");
  CHECK(fused.format == TrajectoryFormat::euroc);
  CHECK(absolute_error(fused.trajectory, truth).max < 1e-6);

  const Vector3 end = truth.poses[900].translation();
  shell.write("fixes.csv",
              "time,x,y,z\n90," + std::to_string(end.x()) + "," + std::to_string(end.y()) + ",0\n");
  const Outcome chosen = shell.run("fuse a.txt b.txt -o out.txt --positions fixes.csv --json");
  CHECK(chosen.number("rotation_weight") == Approx(0.2));
  CHECK(chosen.number("translation_weight") == Approx(0.8));
  CHECK_THAT(shell.run("fuse a.txt b.txt -o out.txt --rule paper").out, mentions("49/50"));
  shell.write("loops.csv", "from,to\n0,999\n");
  CHECK_THAT(shell.run("fuse a.txt b.txt -o out.txt --loops loops.csv").out, mentions("1 loops"));

  std::string steps = "scan,time,status\n";
  for (int i = 0; i < 1000; ++i) steps += i / 100 == 3 ? "0,0,lost\n" : "0,0,tracking\n";
  shell.write("steps.csv", steps);
  CHECK_THAT(shell.run("fuse a.txt b.txt -o out.txt --steps=-,steps.csv").out,
             mentions("dropped: b.txt from pose 299 to 400"));
  REQUIRE(shell.run("fuse a.txt b.txt b.txt -o out.txt --weights 0,1,1").status == 0);
  CHECK(absolute_error(read_trajectory(shell / "out.txt"), read_trajectory(shell / "b.txt")).max < 1e-6);
}

TEST_CASE("fuse takes or estimates a calibration, and names what it cannot use") {
  Shell shell;
  const Trajectory lidar = from_first_pose(winding_path(500));
  write_trajectory(shell / "lidar.txt", lidar, TrajectoryFormat::tum);
  write_trajectory(shell / "camera.txt",
                   in_sensor_frame(lidar, Pose3::from_euler(pi / 2, -pi / 2, 0, {0, 0, -1})),
                   TrajectoryFormat::tum);
  shell.write("calib.txt", "Tr: 0 -1 0 0 0 0 -1 0 1 0 0 -1\n");
  shell.write("matrix.txt", "0 0 1 1\n-1 0 0 0\n0 -1 0 0\n0 0 0 1\n");
  for (const std::string flags : {"--calib calib.txt", "--calib matrix.txt", ""}) {
    const Outcome outcome = shell.run("fuse lidar.txt camera.txt -o out.txt " + flags);
    CHECK(absolute_error(read_trajectory(shell / "out.txt"), lidar).max < 0.01);
    CHECK((outcome.err.find("does not determine") != std::string::npos) == flags.empty());
  }
  CHECK_THAT(shell.run("fuse lidar.txt lidar.txt -o out.txt --calib calib.txt").err,
             mentions("does not fit"));
  const Outcome apart = shell.run("fuse lidar.txt camera.txt -o late.txt --clock-offset 100");
  CHECK(apart.status == 1);
  CHECK_THAT(apart.err, mentions("do not overlap in time"));
  CHECK_FALSE(exists(shell / "late.txt"));
  CHECK_THAT(shell.run("fuse lidar.txt camera.txt -o lidar.txt").err, mentions("is an input too"));
  CHECK(shell.run("fuse lidar.txt camera.txt -o out.txt --weight 2").status == 2);
  CHECK(shell.run("fuse lidar.txt camera.txt -o out.txt --weights 1,2,3").status == 2);
}

TEST_CASE("fuse weighs result folders by their full covariances, each in its own frame") {
  Shell shell;
  // The LiDAR misses a fifth of the way, and says so. The camera has that right, but slides.
  Trajectory truth;
  for (int i = 0; i <= 20; ++i) truth.push_back(i / 10.0, Pose3::from_translation({i * 0.6, i * 0.8, 0}));
  const Vector6 way(0.6, 0.8, 0, 0, 0, 0);
  const Pose3 T_camera_lidar = Pose3::from_euler(0, 0, pi / 2, {0, 0, 1});
  const auto write_folder = [&](const std::string& name, const Trajectory& path, const Matrix6& covariance) {
    write_trajectory(shell / name / "poses_tum.txt", path, TrajectoryFormat::tum);
    std::string table = "scan" + detail::jobs::covariance_header() + "\n";
    for (std::size_t i = 0; i < path.size(); ++i)
      table += "0" + detail::jobs::covariance_cells(covariance) + "\n";
    shell.write(name + "/scans.csv", table);
  };
  write_folder("lidar", with_step_errors(truth, [&](std::size_t) { return Vector6(-0.2 * way); }),
               1e-8 * Matrix6::Identity() + unknown_variance * way * way.transpose());
  const Trajectory slid =
      with_step_errors(truth, [](std::size_t) { return Vector6(-0.08, 0.06, 0, 0, 0, 0); });
  write_folder("camera", in_sensor_frame(slid, T_camera_lidar), 1e-3 * Matrix6::Identity());
  shell.write("camera_lidar.txt", "0 -1 0 0 1 0 0 0 0 0 1 1\n");
  REQUIRE(
      shell.run("fuse camera lidar -o out.txt --calib camera_lidar.txt --save-covariances out.csv").status ==
      0);
  FusionInput fused{read_trajectory(shell / "out.txt")};
  CHECK(absolute_error(fused.trajectory, in_sensor_frame(truth, T_camera_lidar)).max < 1e-3);
  read_step_quality(shell / "out.csv", fused);
  const Vector6 seen = T_camera_lidar.adjoint() * way;
  CHECK((fused.covariances[5] - 1e-3 * seen * seen.transpose()).norm() < 1e-6);

  CHECK_THAT(shell.run("fuse camera lidar -o out.txt --save-covariances lidar/scans.csv").err,
             mentions("is an input too"));
  CHECK_THAT(shell.run("fuse camera lidar -o out.txt --save-covariances ./out.txt").err,
             mentions("two files"));
  CHECK_THAT(shell.run("fuse camera lidar -o out.txt --steps=-,- --save-covariances c.csv").err,
             mentions("has covariances"));
  CHECK(shell.run("fuse camera lidar -o out.txt --pose-graph").status == 2);
  shell.write("loops.csv", "0 20 12 16 0 0 0 0 1\n0 19 -50 0 0 0 0 0 1\n");
  const Outcome bent = shell.run("fuse lidar lidar -o out.txt --loops loops.csv --pose-graph");
  CHECK_THAT(bent.out, mentions("graph:   1 loops and 0 fixes"));
  CHECK_THAT(bent.err, mentions("rejects 1 of 2 loops") && mentions("nothing confirms 1"));
  CHECK(absolute_error(read_trajectory(shell / "out.txt"), truth).max < 0.3);
}

TEST_CASE("halfway between SiMpLE and ORB-SLAM2 on KITTI has the independently computed error") {
  const auto data = real_data();
  if (!data) return;
  const std::filesystem::path runs = *data / "trajectories/kitti";
  double mean = 0;
  for (const std::string name : {"00", "01", "02", "03", "04", "05", "06", "07", "08", "09", "10"}) {
    const auto read = [&](const char* system) { return read_trajectory(runs / system / (name + ".txt")); };
    const Fusion fusion =
        fuse({read("lidar/simple_online")}, {read("visual/orbslam2_stereo")}, {.weight = 0.5});
    mean += absolute_error(fusion.trajectory, read("gt")).rmse / 11;
  }
  CHECK(mean == Approx(4.745).margin(0.001));
}

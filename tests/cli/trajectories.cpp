// Trajectories whose clock jumps, or whose columns are in another order.
#include <iomanip>

#include "support/catch.hpp"
#include "support/drives.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {
namespace {

/// `order` has a letter for each column after the stamp: capitals for the quaternion.
std::string rows_in_order(const Trajectory& path, const std::string& order) {
  std::ostringstream text;
  for (std::size_t i = 0; i < path.size(); ++i) {
    Vector<7> numbers;
    numbers << path.poses[i].translation(), path.poses[i].quaternion().coeffs();
    text << std::setprecision(16) << path.times[i];
    for (const char letter : order)
      text << ' ' << numbers[static_cast<int>(std::string("xyzXYZW").find(letter))];
    text << '\n';
  }
  return text.str();
}

/// A sensor that tumbles, so that nothing in its file alone tells the order.
Trajectory tumbling() {
  Trajectory path = winding_drive();
  for (int i = 0; Pose3 & pose : path.poses) {
    const double time = i++ / 10.0;
    pose = pose * Pose3::from_euler(1 + std::sin(2 * time), 0.4 * time, time);
  }
  return path;
}

}  // namespace

TEST_CASE("a header's word for the order of the columns is taken, however it is spelt") {
  const auto [header, order] = GENERATE(table<std::string, std::string>(
      {{"# timestamp tx ty tz qw qx qy qz", "xyzWXYZ"},
       {"% time q.x q.y q.z q.w p.x p.y p.z", "XYZWxyz"},
       {"t x y z q0 q1 q2 q3", "xyzWXYZ"},
       {"t quatW quatX quatY quatZ posX posY posZ", "WXYZxyz"},
       {"time q_wb_w q_wb_x q_wb_y q_wb_z p_wb_x p_wb_y p_wb_z", "WXYZxyz"},
       {"time x y z w qx qy qz", "xyzWXYZ"},
       {"# t x y z w x y z", "xyzWXYZ"},
       {"# t x y z w x y z", "XYZWxyz"},
       {"# format: stamp, position (x y z), orientation (w x y z)", "xyzWXYZ"},
       {"# [time, qw, qx, qy, qz, x, y, z]", "WXYZxyz"},
       {"// quaternions are wxyz", "xyzWXYZ"}}));
  CAPTURE(header, order);
  const Trajectory truth = tumbling();
  Notes notes;
  const Trajectory read = read_trajectory(
      TemporaryFolder().write("a.txt", header + "\n" + rows_in_order(truth, order)), {.notify = notes});
  CHECK(metres_between(read.poses.at(50), truth.poses[50]) +
            degrees_between(read.poses[50], truth.poses[50]) <
        1e-9);
  CHECK((read.has_time() && notes.text.empty()));
}

TEST_CASE("without a header, a car's motion shows the order of the columns") {
  const std::string order = GENERATE("xyzXYZW", "xyzWXYZ", "XYZWxyz", "WXYZxyz");
  const Trajectory truth = winding_drive(0.8, 10, GENERATE(Pose3(), car_at(5, 6, 2)));
  Notes notes;
  const Trajectory read =
      read_trajectory(TemporaryFolder().write("a.txt", rows_in_order(truth, order)), {.notify = notes});
  CHECK(metres_between(read.poses.at(50), truth.poses[50]) +
            degrees_between(read.poses[50], truth.poses[50]) <
        1e-9);
  CHECK(notes.text.empty() == (order == "xyzXYZW"));
}

TEST_CASE("eval finds the file that has w first, and scores it so") {
  Shell shell;
  const Trajectory path = GENERATE(tumbling(), winding_drive(0));
  shell.write("usual.txt", rows_in_order(path, "xyzXYZW"));
  shell.write("other.txt", rows_in_order(path, "xyzWXYZ"));
  const Outcome outcome = shell.run("eval other.txt usual.txt --json");
  CHECK_THAT(outcome.err,
             mentions("columns of other.txt are in the order qw qx qy qz") && !mentions("camera"));
  CHECK(outcome.number("rpe_rmse_m") + outcome.number("ate_mean_deg") < 1e-6);
  CHECK(shell.run("eval usual.txt other.txt --json").number("ate_mean_deg") < 1e-6);
  for (const char* name : {"usual.txt", "other.txt"})
    shell.write(name, "# t x y z qx qy qz qw\n" + contents(shell / name));
  const Outcome headed = shell.run("eval other.txt usual.txt --json");
  CHECK_THAT(headed.err, mentions("the figures may be wrong") && mentions("other.txt"));
  CHECK(headed.number("ate_mean_deg") > 10);
}

TEST_CASE("eval blames the camera's frame only where that fits") {
  const Shell shell;
  const Trajectory path = winding_drive();
  write_trajectory(shell / "a.txt", path, TrajectoryFormat::tum);
  write_trajectory(shell / "camera.txt",
                   in_sensor_frame(path, Pose3::from_euler(0, -pi / 2, 0) * Pose3::from_euler(pi / 2, 0, 0)),
                   TrajectoryFormat::tum);
  write_trajectory(shell / "turned.txt", in_sensor_frame(path, car_at(0, 0, pi)), TrajectoryFormat::tum);
  CHECK_THAT(shell.run("eval a.txt camera.txt").err, mentions("KITTI's camera frame"));
  CHECK_THAT(shell.run("eval a.txt turned.txt").err,
             mentions("turned against") && !mentions("camera") && !mentions("quaternion"));
}

TEST_CASE("maps whose stamps jump are opened and merged") {
  Shell shell;
  shell.write_street("a");
  REQUIRE(shell.script("wayscan map a -o one --count 3 && wayscan map a -o two --count 3").status == 0);
  Trajectory path = read_trajectory(shell / "one/poses_tum.txt");
  path.times = {50, 50, GENERATE(20.0, 3e8)};
  write_trajectory(shell / "one/poses_tum.txt", path, TrajectoryFormat::tum);
  REQUIRE(shell.run("merge one two -o both").status == 0);
  const std::vector<double> times = read_trajectory(shell / "both/poses_tum.txt").times;
  CHECK((times.size() == 6 && !std::ranges::search(times, path.times).empty()));
}

TEST_CASE("info, eval, convert and fuse take a trajectory whose clock jumps") {
  const Shell shell;
  const double jump = GENERATE(-2.0, -1.7e9, 3e8);
  Trajectory path = with_clock_jump(winding_drive(), jump);
  path.times[0] = path.times[1] = path.times[2];
  write_trajectory(shell / "a.txt", path, TrajectoryFormat::tum);
  const Outcome info = shell.script("wayscan convert a.txt b.csv >log 2>&1 && wayscan info b.csv --json");
  CHECK_THAT(info.err, mentions("repeat at 2 of 100 poses, and jump by") && mentions("at pose 40"));
  CHECK(std::ranges::count(info.err, '\n') == 1);
  CHECK(info.number("duration_s") == Approx(9.9).margin(1e-3));
  CHECK(info.number("rate_hz") == Approx(10).margin(1e-3));
  const Outcome score = shell.run("eval a.txt b.csv --json");
  CHECK((score.number("poses") == 100 && score.number("ate_rmse_m") < 1e-9));
  const Outcome fused = shell.run("fuse a.txt b.csv -o c.txt");
  if (jump < 0) {
    CHECK(fused.status == 1);
    CHECK_THAT(fused.err, mentions("stamps must"));
  } else {
    CHECK(metres_between(read_trajectory(shell / "c.txt").poses.back(), path.poses.back()) < 1e-3);
  }
}

}  // namespace wayscan::test

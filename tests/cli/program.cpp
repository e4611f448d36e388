// The subcommands that find and score poses.
#include "support/catch.hpp"
#include "support/shell.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("simulate, odometry and eval work together") {
  const Shell shell;
  const double scans = shell.run("simulate -o drive --length 120 --beams 16 --json").number("scans");
  const Outcome odometry = shell.run("odometry drive -o out --save-cloud --json");
  CHECK(odometry.status == 0);
  CHECK(odometry.number("scans") == scans);
  CHECK(odometry.number("lost_scans") == 0);
  CHECK(odometry.err == "wayscan: point times come from 'time', in s\n");
  CHECK(nlohmann::json::parse(contents(shell / "out/summary.json")) == odometry.json());
  CHECK(contents(shell / "out/poses_kitti.txt").starts_with("1 0 0 0 0 1 0 0 0 0 1 0\n"));
  CHECK(static_cast<double>(std::ranges::count(contents(shell / "out/scans.csv"), '\n')) == scans + 1);
  CHECK(contents(shell / "out/trajectory.png").starts_with("\x89PNG"));
  CHECK(read_cloud(shell / "out/cloud.pcd").size() > 50000);
  CHECK(shell.run("eval out/poses_kitti.txt drive/truth_kitti.txt --json").number("drift_percent") < 0.5);
  CHECK(shell.run("eval out/poses_tum.txt drive/truth_tum.txt --json").number("ate_aligned_rmse_m") < 0.1);
  CHECK_THAT(shell.run("simulate -o drive").err, mentions("already holds files"));
}

TEST_CASE("odometry announces KITTI's elevation offset, and takes settings from a file") {
  Shell shell;
  shell.write_street("velodyne");
  CHECK_THAT(shell.run("odometry . -o out").err, mentions("elevation offset of 0.205"));
  shell.write("a.toml",
              "stride = 2\nmethod = \"srom\"\n[odometry]\nelevation_offset = 0\n[simulate]\nseed = 3\n");
  CHECK(shell.run("odometry . -o out --config a.toml --json").number("elevation_offset_deg") == 0);
  CHECK(read_trajectory(shell / "out/poses_tum.txt").times == std::vector{0.0, 0.2, 0.4});
  CHECK(shell.run("odometry . -o out --config a.toml --stride 1 --first 1 --json").number("scans") == 4);
  shell.write("a.toml", "strid = 2\n");
  CHECK_THAT(shell.run("odometry . -o out --config a.toml").err,
             mentions("a.toml: 'strid' is not a setting"));
}

TEST_CASE("register prints the pose, or fails") {
  const Shell shell;
  shell.write_street("a");
  const Outcome found = shell.run("register a/0.bin a/4.bin --json");
  CHECK(found.json().at("status") == "converged");
  CHECK(found.json().at("T_target_source").at(0).at(3).get<double>() == Approx(4).margin(0.03));
  CHECK(found.json().at("covariance").size() == 6);
  write_cloud(shell / "b.bin", cloud_at(street(9), car_at(0)));
  const Outcome failed = shell.run("register a/0.bin b.bin --json");
  CHECK(failed.status == 1);
  CHECK(failed.json().at("status") != "converged");
}

TEST_CASE("bad input gets its name, its cause and status 1, and bad usage status 2") {
  Shell shell;
  shell.write("empty/0.bin", "");
  shell.write_street("cut");
  shell.write("cut/2.bin", std::string(1001, '\0'));
  const auto [arguments, status, message] = GENERATE(
      table<std::string, int, std::string>({{"odometry gone -o out", 1, "gone: No such file"},
                                            {"odometry empty -o out", 1, "0.bin: the file is empty"},
                                            {"odometry cut -o out --count 3", 1, "2.bin: is truncated"},
                                            {"odometry cut -o cut/0.bin", 1, "cannot make the folder"},
                                            {"register cut/0.bin cut/2.bin", 1, "2.bin: is truncated"},
                                            {"eval empty/0.bin gone", 1, "0.bin: the file is empty"},
                                            {"odometry cut", 2, "--output"},
                                            {"odometry cut -o out --stride 0", 2, "--stride"},
                                            {"odometry cut -o out --cloud-resolution 0", 2, "resolution"},
                                            {"odometry cut -o out --method best", 2, "--method"},
                                            {"", 2, "Usage"}}));
  const Outcome outcome = shell.run(arguments);
  CHECK(outcome.status == status);
  CHECK_THAT(outcome.err, mentions(message));
}

TEST_CASE("an unreadable scan costs no other scan its pose") {
  Shell shell;
  shell.write_street("a");
  shell.write("a/2.bin", "abc");
  const Outcome damaged = shell.run("odometry a -o out --json");
  CHECK((damaged.status == 0 && damaged.number("unreadable_scans") == 1));
  CHECK_THAT(damaged.err, mentions("2.bin: is truncated") && mentions("1 of its 5 scans could not be read"));
  CHECK(read_trajectory(shell / "out/poses_kitti.txt").poses.at(4).translation().x() ==
        Approx(4).margin(0.03));
  shell.write("a/2.bin", "");  // a sweep without returns is no fault of the file
  const Outcome blind = shell.run("odometry a -o out --json");
  CHECK(blind.status == 0);
  CHECK(blind.number("lost_scans") == 1);
}

TEST_CASE("eval warns of different frames, and converts with a calibration") {
  Shell shell;
  shell.write("lidar.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 5 0 1 0 0 0 0 1 0\n");
  shell.write("camera.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 5\n");
  shell.write("calib.txt", "Tr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n");
  CHECK_THAT(shell.run("eval lidar.txt camera.txt").err, mentions("different frames"));
  const Outcome converted = shell.run("eval lidar.txt camera.txt --calib calib.txt --json");
  CHECK(converted.number("ate_rmse_m") < 1e-9);
  CHECK(converted.json().at("drift_percent").is_null());
}

TEST_CASE("eval recognizes nanoseconds, and prints both time ranges if the clocks differ") {
  Shell shell;
  shell.write("s.txt", "1700000000 0 0 0 0 0 0 1\n1700000001 5 0 0 0 0 0 1\n");
  shell.write("ns.txt", "1700000000000000000 0 0 0 0 0 0 1\n1700000001000000000 5 0 0 0 0 0 1\n");
  shell.write("late.txt", "1700000100 0 0 0 0 0 0 1\n1700000101 5 0 0 0 0 0 1\n");
  CHECK(shell.run("eval s.txt ns.txt --json").number("poses") == 2);
  CHECK_THAT(shell.run("eval s.txt late.txt").err, mentions("1700000001") && mentions("1700000100"));
}

TEST_CASE("real trajectories: eval reproduces an independent tool's figures") {
  const auto data = real_data();
  if (!data) return;
  const Shell shell;
  const std::filesystem::path folder = *data / "trajectories/kitti";
  const auto rows = csv_rows(folder / "metrics.csv");
  for (const std::vector<std::string>& cells : rows) {
    const std::string file = cells.at(1) + ".txt";
    const Outcome outcome = shell.run("eval --json " + in_quotes(folder / cells[0] / file) + " " +
                                      in_quotes(folder / "gt" / file));
    INFO(cells[0] << file << outcome.err);
    for (std::size_t column = 5; const char* key : {"segments", "drift_percent", "drift_deg_per_100m",
                                                    "ate_rmse_m", "ate_aligned_rmse_m"}) {
      CHECK(outcome.number(key) == Approx(std::stod(cells.at(column++))).epsilon(0).margin(0.001));
    }
  }
  CHECK(rows.size() > 50);

  const auto aligned = [&](const char* estimate, const char* truth) {
    const std::filesystem::path evo = *data / "trajectories/evo";
    return shell.run("eval --json " + in_quotes(evo / estimate) + " " + in_quotes(evo / truth))
        .number("ate_aligned_rmse_m");
  };
  CHECK(aligned("KITTI_00_ORB.txt", "KITTI_00_gt.txt") == Approx(1.303450).epsilon(0).margin(5e-7));
  CHECK(aligned("fr2_desk_ORB.txt", "fr2_desk_groundtruth.txt") == Approx(0.008119).epsilon(0).margin(5e-7));
}

}  // namespace wayscan::test

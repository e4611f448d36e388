#include "recordings.hpp"
#include "support/rigs.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"
#include "wayscan/jobs/odometry_job.hpp"

namespace wayscan::test {
namespace {

const Pose3 roof = Pose3::from_translation({0, 0, 1.75});
const Georeference earth{{48, 11, 500}, Pose3::from_euler(0, 0, 2)};

/// The first `count` scans, whose stamps are `jump` (s) later from the middle on.
std::string jumping_bag(int count, double jump) {
  static std::vector<Scan> scans;
  BagMessages messages;
  for (int i = 0; i < count; ++i) {
    if (i == std::ssize(scans)) scans.push_back(rig_scan(i / 10.0, roof, 0));
    messages.push_back(CloudMessage()(scans[i].time + (2 * i < count ? 0 : jump), scans[i].cloud));
  }
  return mcap(messages, "", "cdr");
}

/// `stamp_of` is given the time of the drive.
std::string fix_table(double seconds, const std::function<double(double)>& stamp_of) {
  std::ostringstream table;
  table << std::fixed << std::setprecision(9) << "time,latitude,longitude,altitude,sigma\n";
  for (int i = 0; i < 5 * seconds; ++i) {
    const double time = 0.03 + i / 5.0;
    const GeoPoint place = to_geo(earth, (vehicle_at(time) * roof).translation());
    table << stamp_of(time) << ',' << place.latitude << ',' << place.longitude << ',' << place.altitude
          << ",0.1\n";
  }
  return table.str();
}

/// m, at worst.
double geo_stray(const MapJobResult& result) {
  REQUIRE(result.georeference);
  double worst = 0;
  for (std::size_t i = 0; i < result.trajectory.size(); ++i) {
    const GeoPoint place =
        to_geo(result.georeference.value_or(earth), result.trajectory.poses[i].translation());
    const Vector3 truth = (vehicle_at(static_cast<double>(i) / 10) * roof).translation();
    worst = std::max(worst, (to_map(earth, place) - truth).norm());
  }
  return worst;
}

MapJobOptions quick_map(const std::filesystem::path& fixes = {}) {
  return {.logs = {.gnss = {fixes}}, .cloud_resolution = 0, .find_road_lines = false, .report = {false}};
}

}  // namespace

TEST_CASE("every job writes a pose with the instant at which it holds, and keeps the header's stamp") {
  const double lead = GENERATE(-0.05, 0.05);  // of the stamp, over the middle of the sweep
  BagMessages messages;
  Trajectory truth;
  for (int i = 0; i < 20; ++i) {
    const Scan scan = rig_scan(i / 10.0, roof);
    messages.push_back(CloudMessage{.time_field = [&](double time) { return raw(time - lead); }}(
        scan.time + lead, scan.cloud));
    truth.push_back(scan.time + lead, vehicle_at(i / 10.0 + lead) * roof);
  }
  TemporaryFolder folder;
  const auto bag = folder.write("a.mcap", mcap(messages, "", "cdr"));
  write_trajectory(folder / "truth.txt", truth, TrajectoryFormat::tum);
  MapJobOptions given = quick_map();
  given.logs.poses = {folder / "truth.txt"};
  CHECK(run_odometry_job(bag, folder / "odometry").complete());
  CHECK(run_map_job(bag, folder / "map", quick_map()).complete());
  CHECK(run_map_job(bag, folder / "given", given).complete());
  CHECK(run_localization_job(folder / "map", bag, folder / "found", {.localizer = {.initial = Pose2()}})
            .complete());
  for (const std::string name : {"odometry", "map", "given", "found"}) {
    INFO(name);
    const Trajectory written = read_trajectory(folder / name / "poses_tum.txt");
    CHECK(stray_at_stamps(written, roof) < 0.15);  // half a sweep is 0.7 m
    const std::vector<std::string> row = csv_rows(folder / name / "scans.csv").at(15);
    CHECK(std::stod(row[1]) == written.times.at(15));
    CHECK(std::stod(row.back()) - truth.times[15] == Approx(0).margin(1e-6));
  }
}

TEST_CASE("odometry goes on through a jump of the clock, with a warning") {
  const double jump = GENERATE(-0.35, -900.0, 0.8, 4.0, 50.0, 3000.0, 2e8);
  INFO(jump);
  TemporaryFolder folder;
  JobWatcher watcher;
  const JobResult result = run_odometry_job(folder.write("a.mcap", jumping_bag(30, jump)), folder / "out",
                                            {.report = {false}}, watcher.callbacks());
  REQUIRE(result.trajectory.size() == 30);
  CHECK(metres_between(result.trajectory.poses.back(), vehicle_at(2.9)) < 0.1);
  CHECK(result.trajectory.times.back() - epoch == Approx(2.9 + jump).epsilon(0).margin(1e-5));
  CHECK_THAT(watcher.notes.text, mentions("stamps"));
}

TEST_CASE("a GNSS log on another clock is shifted onto the scans', unless its offset is given") {
  TemporaryFolder folder;
  const auto bag = folder.write("a.mcap", jumping_bag(80, 0));
  MapJobOptions options =
      quick_map(folder.write("fixes.csv", fix_table(40, [](double time) { return epoch + time + 18; })));
  JobWatcher watcher;
  const MapJobResult found = run_map_job(bag, folder / "found", options, watcher.callbacks());
  CHECK(geo_stray(found) < 0.3);
  CHECK(nlohmann::json::parse(found.summary).at("gnss_offset_s") == -18);
  CHECK_THAT(watcher.notes.text, mentions("18.000 s ahead") && mentions("--gnss-offset"));
  options.logs.gnss_offset = -28;
  CHECK(geo_stray(run_map_job(bag, folder / "given", options, watcher.callbacks())) > 50);
  CHECK_THAT(watcher.notes.text, mentions("the given offset of -28.000 s is applied"));
}

TEST_CASE("a GNSS log that counts from midnight is put on the scans' day") {
  TemporaryFolder folder;
  const auto since_midnight = [](double time) { return std::fmod(epoch, 86400) + time; };
  const MapJobResult result = run_map_job(folder.write("a.mcap", jumping_bag(20, 0)), folder / "map",
                                          quick_map(folder.write("fixes.csv", fix_table(2, since_midnight))));
  CHECK(geo_stray(result) < 0.3);
}

TEST_CASE("fixes find their scans after a jump, whether or not their own clock jumped too") {
  const double jump = GENERATE(-600.0, 1e7);
  const bool jumps_too = GENERATE(true, false);
  TemporaryFolder folder;
  const auto stamp_of = [&](double time) { return epoch + time + (jumps_too && time > 3.95 ? jump : 0); };
  const MapJobResult result = run_map_job(folder.write("a.mcap", jumping_bag(80, jump)), folder / "map",
                                          quick_map(folder.write("fixes.csv", fix_table(8, stamp_of))));
  CHECK(result.complete());
  CHECK(geo_stray(result) < 0.3);
  CHECK(nlohmann::json::parse(result.summary).at("used_fixes") >= 38);

  MapJobOptions again = quick_map();
  again.logs.poses = {folder / "map/poses_tum.txt"};
  again.logs.clock_offset = GENERATE(0.0, 1e-6);  // by line, and by stamp
  const JobResult redrawn = run_map_job(folder / "a.mcap", folder / "again", again);
  CHECK(metres_between(redrawn.trajectory.poses.at(70), result.trajectory.poses[70]) < 1e-3);
}

TEST_CASE("a job refuses a folder that another is writing to, and leaves nothing of an earlier one") {
  const StreetRecording drive;
  CHECK(run_odometry_job(drive.scans, drive.out, {.save_cloud = true}).complete());
  const auto intrude = [&](const JobProgress&) {
    CHECK_THROWS_WITH(run_odometry_job(drive.scans, drive.out), mentions("another run"));
    CHECK_THROWS_WITH(run_map_job(drive.scans, drive.out), mentions("another run"));
  };
  CHECK(run_odometry_job(drive.scans, drive.out, {.recording = {.count = 3}}, {intrude}).complete());
  CHECK(read_trajectory(drive.out / "poses_tum.txt").size() == 3);
  CHECK_FALSE(exists(drive.out / "cloud.pcd"));
  CHECK_THROWS(run_odometry_job(drive / "missing", drive / "new/deep"));
  CHECK_FALSE(exists(drive / "new"));
}

}  // namespace wayscan::test

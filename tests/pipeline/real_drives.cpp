// Real recordings. docs/development.md lists the files.
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/tracks.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/pipeline/moving_objects.hpp"
#include "wayscan/pipeline/register.hpp"

namespace wayscan::test {
namespace {

constexpr std::array<std::array<const char*, 2>, 2> kitti_drives{
    {{"kitti_raw/2011_09_26/2011_09_26_drive_0013_sync", "truth/0013.txt"},
     {"kitti/sequences/01", "truth/01.txt"}}};

Track track_kitti(const std::filesystem::path& data, std::size_t drive, std::size_t stride,
                  OdometryMethod method) {
  Recording recording = open_recording(data / kitti_drives[drive][0], {.stride = stride});
  const Trajectory truth = read_trajectory(data / kitti_drives[drive][1]);
  Track track{Odometry({.method = method, .scan = {.elevation_offset = recording.info().elevation_offset}})};
  for (Scan scan; recording.read(scan);) track.add(scan, truth.poses.at(track.steps.size() * stride));
  return track;
}

/// The mean error over every stretch of just over 50 m, per distance.
double drift_percent(const Track& track) {
  const std::vector<double> travelled = track.truth.distances();
  const Trajectory estimate = track.estimate();
  double sum = 0;
  std::size_t from = 0;
  for (; travelled[from] + 50 < travelled.back(); ++from) {
    const auto to = static_cast<std::size_t>(std::ranges::upper_bound(travelled, travelled[from] + 50) -
                                             travelled.begin());
    sum += detail::motion_error(estimate, track.truth, from, to).translation().norm() /
           (travelled[to] - travelled[from]);
  }
  return 100 * sum / static_cast<double>(from);
}

PointCloud scan_of(const std::filesystem::path& recording, std::size_t index) {
  Scan scan;
  open_recording(recording, {.first = index}).read(scan);
  return scan.cloud;
}

}  // namespace

TEST_CASE("real drives: drift is within 1.05 times KISS-ICP's") {
  const auto data = real_data();
  if (!data) return;
  double sum = 0;
  for (std::size_t drive = 0; drive < 2; ++drive) {
    const Track track = track_kitti(*data, drive, 1, OdometryMethod::scan_to_map);
    CHECK(relative_error(track.estimate(), track.truth).translation.max < 0.25);
    sum += drift_percent(track);
  }
  CHECK(sum < 1.05 * (1.1207 + 0.7905));  // KISS-ICP 1.3.0, from benchmarks/real_drives.py
}

TEST_CASE("real drives: no scan is lost at any stride") {
  const auto data = real_data();
  if (!data) return;
  const std::size_t drive = GENERATE(0, 1);
  const std::size_t stride = GENERATE(1, 2, 5, 10, 20);
  CAPTURE(drive, stride);
  const Track track = track_kitti(*data, drive, stride, OdometryMethod::scan_to_map);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(drift_percent(track) < 1.5);
  if (stride > 5) return;
  const Track srom = track_kitti(*data, drive, stride, OdometryMethod::srom);
  CHECK(srom.count(TrackStatus::lost) == 0);
  CHECK(drift_percent(srom) < 2);
}

TEST_CASE("real runs: a hard part of each is tracked, from any first scan and with added noise") {
  const auto data = real_data();
  if (!data) return;
  // The parts avoid the faults of the references. A quarter of kitti00 gets half the bound of the whole, as
  // the error of the reference and that of the uncalibrated start do not shrink with it.
  const auto [name, start, count, metres] = GENERATE(table<std::string, std::size_t, std::size_t, double>(
      {{"kitti00", 240, 500, 1.5}, {"orchard-a", 1400, 500, 1.0}, {"hku-1", 0, 280, 0.06}}));
  const std::size_t first = start + GENERATE(0, 13);
  CAPTURE(name, first);
  Recording recording = open_recording(*data / "runs" / name, {.first = first, .count = count});
  const Trajectory reference = read_trajectory(*data / "runs" / name / "reference.txt");
  Random random(first);
  Track track;
  for (Scan scan; recording.read(scan);) {
    for (Point3& point : scan.cloud.points) point += random_vector(random, 0.002).cast<float>();
    track.add(scan, reference.poses.at(first + track.steps.size()));
  }
  CHECK(track.confidently_wrong() == 0);
  CHECK(track.count(TrackStatus::tracking) > 0.9 * static_cast<double>(count));
  CHECK(absolute_error(track.estimate(), track.truth, best_alignment(track.estimate(), track.truth)).rmse <
        metres);
  if (name == "kitti00")
    CHECK(track.steps.back().calibration.elevation_offset == Approx(kitti_elevation_offset).epsilon(0.25));
}

TEST_CASE("real drives: pairs register at any yaw, and different places do not") {
  const auto data = real_data();
  if (!data) return;
  const std::filesystem::path sequence = *data / kitti_drives[1][0];
  const Trajectory truth = read_trajectory(*data / kitti_drives[1][1]);
  const RegisterOptions options{.scan = {.elevation_offset = kitti_elevation_offset}};
  Random random(1);
  for (std::size_t i = 0; i < 55; i += 6) {
    const Pose3 turn = Pose3::from_euler(0, 0, random.uniform(-pi, pi));
    const Pose3 expected = truth.poses[i].inverse() * truth.poses[i + 20] * turn.inverse();
    const Alignment3 match =
        register_scans(scan_of(sequence, i), transformed(scan_of(sequence, i + 20), turn), options);
    CHECK(match.converged());
    CHECK(metres_between(match.T_target_source, expected) < 0.3 + 0.015 * expected.translation().norm());
    CHECK(degrees_between(match.T_target_source, expected) < 1);
    CHECK_FALSE(register_scans(scan_of(sequence, i), scan_of(*data / kitti_drives[0][0], 2 * i), options)
                    .converged());
  }
}

TEST_CASE("real drives: deskewing sharpens another sensor's scans in a turn") {
  const auto data = real_data();
  if (!data) return;
  const auto inliers = [&](bool deskew) {
    Recording recording = open_recording(*data / "opencalib");
    Odometry odometry({.scan = {.deskew = deskew}});
    std::size_t sum = 0;
    for (Scan scan; recording.read(scan);) {
      const OdometryStep step = odometry.add(scan);
      CHECK(step.status == TrackStatus::tracking);
      sum += step.fit.inliers;
    }
    return sum;
  };
  CHECK(inliers(true) > inliers(false));
}

TEST_CASE("real drives: the moving-object filter agrees with SemanticKITTI's labels") {
  const auto data = real_data();
  if (!data) return;
  for (const std::string name : {"00", "02", "05", "08"}) {
    Matrix<2> counts = Matrix<2>::Zero();  // truth by label
    const std::filesystem::path sequence = *data / "semantickitti/sequences" / name;
    Recording recording = open_recording(sequence);
    Odometry odometry({.scan = {.elevation_offset = kitti_elevation_offset}});
    MovingObjectFilter filter({.window = 10});
    for (Scan scan; recording.read(scan);) {
      const Pose3 pose = odometry.add(scan).T_world_sensor;
      offset_elevation(scan.cloud, kitti_elevation_offset);
      filter.add(scan.cloud, pose);
    }
    for (int index = 0; const auto scan = filter.flush(); ++index) {
      const std::string labels = contents(sequence / "labels" / ("00000" + std::to_string(index) + ".label"));
      REQUIRE(labels.size() == 4 * scan->moving.size());
      for (std::size_t i = 0; i < scan->moving.size(); ++i) {
        const int label =
            static_cast<std::uint8_t>(labels[4 * i]) + 256 * static_cast<std::uint8_t>(labels[4 * i + 1]);
        if (label > 1)
          ++counts(static_cast<int>(label >= 252),
                   static_cast<int>(scan->moving[i]));  // 0 and 1 are unlabelled
      }
    }
    CAPTURE(name);
    CHECK(counts(0, 0) / counts.row(0).sum() > 0.99);
    // In 08 the nearest cars with a moving label stand still throughout the clip, and leave no trail.
    if (name != "08") CHECK(counts(1, 1) / counts.row(1).sum() > 0.7);
  }
}

}  // namespace wayscan::test

// Bad scans, point times, threads and the other methods.
#include <thread>

#include "support/catch.hpp"
#include "support/tracks.hpp"

namespace wayscan::test {

TEST_CASE("a scan that cannot be matched is lost, is predicted, and stays out of the map") {
  const std::vector<PointCloud> bad{
      {},
      random_cloud(1, 1, 10),
      random_cloud(2, 3, 10),
      random_cloud(3, 20000, 30),
      cloud_at(flat_ground(), car_at(0)),
      cloud_at(street(7), car_at(0)),
      transformed(cloud_at(street(), car_at(5)), Pose3::from_translation({1000, 0, 0}))};
  const std::size_t which = GENERATE(range(0, 7));
  CAPTURE(which);
  Track track;
  track.drive(street(), straight(10), 0, 5);
  const std::size_t mapped = track.odometry.local_map().size();

  const OdometryStep step = track.add({0.5, bad[which]}, car_at(5));
  CHECK(step.status == TrackStatus::lost);
  CHECK(step.match != MatchStatus::converged);
  CHECK(step.covariance(0, 0) == unknown_variance);
  CHECK(track.odometry.local_map().size() == mapped);

  track.drive(street(), straight(10), 6, 10);
  CHECK(track.count(TrackStatus::lost) == 1);
  CHECK(track.worst_metres() < 0.05);
}

TEST_CASE("odometry finds its map again after a blind stretch in which the motion changed") {
  const Path path = [](double time) { return car_at(10 * time - std::pow(time, 2), 0, 0.1 * time * time); };
  Track track;
  track.drive(street(), path, 0, 5);
  for (int i = 5; i < 25; ++i) track.odometry.add({.time = i / 10.0});
  track.drive(street(), path, 25, 30);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.1);
}

TEST_CASE("odometry starts a new track when the old map is gone for good") {
  Track track;
  track.drive(street(1), straight(10), 0, 10).drive(street(2), straight(10), 10, 25);
  CHECK(track.count(TrackStatus::lost) == 5);
  CHECK(track.steps.back().status == TrackStatus::tracking);
  CHECK(track.worst_metres() < 0.2);
}

TEST_CASE("odometry starts at the first usable scan") {
  Odometry odometry;
  CHECK(odometry.add({}).status == TrackStatus::lost);
  CHECK(odometry.add({.cloud = cloud_at(street(), car_at(0))}).T_world_sensor.translation().isZero(0));
  CHECK(odometry.add({.cloud = cloud_at(street(), car_at(1))}).T_world_sensor.translation().x() ==
        Approx(1).margin(0.02));
}

TEST_CASE("invalid and stray points do not change the result") {
  const float infinity = std::numeric_limits<float>::infinity();
  const std::array<Point3, 4> junk{
      Point3::Zero(), Point3::Constant(std::nanf("")), {infinity, 1, 1}, {1e9F, 0, 0}};
  Track clean;
  Track dirty;
  for (int i = 0; i < 5; ++i) {
    const Scan scan = scan_at(street(), straight(10), i / 10.0, small_lidar(0.1));
    Scan padded{scan.time};
    for (std::size_t k = 0; k < scan.cloud.size(); ++k) {
      padded.cloud.points.insert(padded.cloud.points.end(), {junk[k % 4], scan.cloud.points[k], junk[0]});
      padded.cloud.times.insert(padded.cloud.times.end(), {std::nanf(""), scan.cloud.times[k], 0});
    }
    CHECK(metres_between(clean.add(scan, {}).T_world_sensor, dirty.add(padded, {}).T_world_sensor) < 1e-4);
  }
}

TEST_CASE("deskewing works from any start of the point times, and from azimuth") {
  const double sweep_time = GENERATE(0.1, 0.05);
  const Path path = [](double time) {
    return car_at(20 * std::sin(0.8 * time), 4 * std::sin(time), 0.8 * std::sin(2 * time));
  };
  const auto run = [&](const ScanOptions& options, const std::function<void(PointCloud&)>& change) {
    Track track{Odometry({.scan = options})};
    for (int i = 0; i < 20; ++i) {
      Scan scan = scan_at(street(), path, i / 10.0, small_lidar(sweep_time));
      change(scan.cloud);
      CHECK(track.add(scan, path(scan.time)).time == scan.time);
    }
    return track.worst_metres();
  };
  const auto shifted = [](float shift) {
    return [shift](PointCloud& cloud) {
      std::ranges::for_each(cloud.times, [&](float& time) { time += shift; });
    };
  };
  const double deskewed = run({}, shifted(0));
  CHECK(deskewed < 0.1);
  CHECK(run({}, shifted(0.05F)) == Approx(deskewed).margin(0.01));
  CHECK(run({}, shifted(-0.05F)) == Approx(deskewed).margin(0.01));
  CHECK(run({.spin = Spin{sweep_time}}, [](PointCloud& cloud) { cloud.times.clear(); }) < 0.1);

  const double skewed = run({.deskew = false}, shifted(0));
  CHECK(skewed > 2 * deskewed);
  CHECK(run({}, [](PointCloud& cloud) { std::ranges::fill(cloud.times, 7.0F); }) == skewed);
}

TEST_CASE("poses are identical on any number of threads, added or run") {
  const OdometryMethod method = GENERATE(OdometryMethod::scan_to_map, OdometryMethod::srom);
  std::vector<Scan> scans(8);
  for (std::size_t i = 0; i < scans.size(); ++i)
    scans[i] = scan_at(street(), straight(12), 0.1 * static_cast<double>(i), small_lidar(0.1));
  const auto last_pose = [&](int threads, bool pipelined) {
    Odometry odometry({.method = method, .threads = threads});
    Matrix<4> pose;
    std::size_t next = 0;
    while (!pipelined && next < scans.size()) pose = odometry.add(scans[next++]).T_world_sensor.matrix();
    const auto read = [&](Scan& scan) {
      if (next == scans.size()) return false;
      scan = scans[next++];
      return true;
    };
    odometry.run(read, [&](const Scan&, const OdometryStep& step) { pose = step.T_world_sensor.matrix(); });
    return pose;
  };
  const Matrix<4> alone = last_pose(1, false);
  CHECK(alone(0, 3) == Approx(8.4).margin(0.1));

  // Eight odometries at once share nothing.
  std::array<Matrix<4>, 8> poses;
  std::vector<std::thread> threads;
  threads.reserve(poses.size());
  for (int i = 0; i < 8; ++i) threads.emplace_back([&, i] { poses[i] = last_pose(1 + i / 2, i % 2 == 1); });
  for (std::thread& thread : threads) thread.join();
  for (const Matrix<4>& pose : poses) CHECK(pose == alone);
}

TEST_CASE("run finishes the scans before a failed read, and then passes the failure on") {
  int read = 0;
  int done = 0;
  const auto failing = [&](Scan& scan) {
    if (++read == 4) throw Error("the disk is gone");
    scan.cloud = cloud_at(street(), car_at(read));
    return true;
  };
  CHECK_THROWS_WITH(Odometry({.threads = 2}).run(failing, [&](const Scan&, const OdometryStep&) { ++done; }),
                    "the disk is gone");
  CHECK(done == 3);
}

TEST_CASE("srom tracks over long steps, with or without small objects") {
  Track track{Odometry({.method = OdometryMethod::srom, .remove_small_objects = GENERATE(true, false)})};
  track.drive(
      street(), [](double time) { return car_at(60 * time, 0, time); }, 0, 8);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.3);
}

TEST_CASE("point-to-point tracks a slow drive") {
  Track track{Odometry({.method = OdometryMethod::point_to_point})};
  track.drive(
      room(),
      [](double time) {
        return Pose3::from_euler(0, 0, 0.5 * time, {time - 1, 0, 1.2});
      },
      0, 15);
  CHECK(track.count(TrackStatus::lost) == 0);
  CHECK(track.worst_metres() < 0.14);  // a tenth of the way
}

TEST_CASE("odometry refuses options and scans that make no sense") {
  CHECK_THROWS_WITH(Odometry({.scan = {.voxel_size = -1}}), mentions("voxel size"));
  CHECK_THROWS_WITH(Odometry({.scan = {.min_range = 5, .max_range = 4}}), mentions("range"));
  Scan scan = scan_at(street(), straight(1), 0, small_lidar(0.1));
  CHECK_THROWS_WITH(Odometry().add({std::nan(""), scan.cloud}), mentions("stamp"));
  for (float& time : scan.cloud.times) time *= 1e6F;
  CHECK_THROWS_WITH(Odometry().add(scan), mentions("in seconds"));
  scan.cloud.times.pop_back();
  CHECK_THROWS_WITH(Odometry().add(scan), mentions("as many as its points"));
}

}  // namespace wayscan::test

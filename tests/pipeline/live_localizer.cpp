#include <condition_variable>
#include <mutex>
#include <thread>

#include "support/catch.hpp"
#include "support/rasters.hpp"
#include "support/tracks.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::test {
namespace {

constexpr double until_done = std::numeric_limits<double>::infinity();

/// A map whose tiles can be held back, or be unreadable. It never blocks the thread that made it.
class SlowDisk {
 public:
  enum class Mode { open, held, broken };

  RasterSource serving(RasterSource map) {
    map.read = [this, read = map.read](TileIndex index, int level) {
      std::unique_lock lock(mutex_);
      const bool by_caller = std::this_thread::get_id() == caller_;
      reads_by_caller_ += static_cast<int>(by_caller);
      changed_.wait(lock, [&] { return by_caller || mode_ != Mode::held; });
      if (mode_ == Mode::broken) throw Error("the disk is broken");
      return read(index, level);
    };
    return map;
  }

  void set(Mode mode) {
    const std::scoped_lock lock(mutex_);
    mode_ = mode;
    changed_.notify_all();
  }

  int reads_by_caller() {
    const std::scoped_lock lock(mutex_);
    return reads_by_caller_;
  }

 private:
  std::thread::id caller_ = std::this_thread::get_id();
  std::mutex mutex_;
  std::condition_variable changed_;
  Mode mode_ = Mode::open;
  int reads_by_caller_ = 0;
};

struct MappedScene {
  Scene scene;
  RasterSource map;
};

const MappedScene& mapped_street() {
  static const MappedScene mapped{street(), raster_of(street(), -10, 150)};
  return mapped;
}

/// The street around x = -10 is there again at 190, so only a rough pose can tell which it is.
const MappedScene& mapped_twins() {
  static const MappedScene mapped = [] {
    Scene twice = street(1, 60);
    for (Solid solid : street(1, 60).solids) {
      solid.centre.x() += 200;
      twice.solids.push_back(solid);
    }
    return MappedScene{twice, raster_of(twice, -40, 230)};
  }();
  return mapped;
}

/// A car with true wheels, which drives along x.
struct LiveCar {
  const Scene& scene;
  Localizer localizer;
  double x = 0;
  double time = 0;

  Localization add(const PointCloud& cloud, double metres, TrackStatus status = TrackStatus::tracking) {
    OdometryStep step = motion_since(known_step({}), known_step(Pose3::from_translation({metres, 0, 0})));
    step.status = status;
    return localizer.add({time += 0.1, cloud}, step);
  }

  /// Whatever the test, a pose that is tracking must be right.
  Localization drive(double metres = 1) {
    Localization found = add(cloud_at(scene, car_at(x += metres)), metres);
    CAPTURE(x);
    if (found.status == TrackStatus::tracking) CHECK(error_of(found) < 0.06);
    return found;
  }

  /// As on a machine that finishes the background work between two scans.
  Localization drive_rested(double metres = 1) {
    CHECK(localizer.wait(until_done));
    return drive(metres);
  }

  [[nodiscard]] double error_of(const Localization& found) const {
    return metres_between(found.T_map_sensor, car_at(x));
  }
};

LocalizerOptions with_deadline(LocalizerOptions options = {}) {
  options.odometry.deadline = 0.01;
  return options;
}

}  // namespace

TEST_CASE("with a deadline, scans go on during a search, and its place is carried forward") {
  SlowDisk disk;
  disk.set(SlowDisk::Mode::held);
  const PoseFilter filter = GENERATE(PoseFilter::kalman, PoseFilter::particle);
  LiveCar car{mapped_street().scene,
              Localizer(disk.serving(mapped_street().map), with_deadline({.filter = filter})), 20};
  for (int i = 0; i < 6; ++i) {
    const Localization found = car.drive();
    CHECK(found.status == TrackStatus::lost);
    CHECK(found.searched);
  }
  CHECK_FALSE(car.localizer.wait(0.001));
  disk.set(SlowDisk::Mode::open);
  // Windows change at 61 and 113 m, and each is there before it is needed.
  for (int i = 0; i < 50; ++i) CHECK(car.drive_rested(2).status == TrackStatus::tracking);
  CHECK(disk.reads_by_caller() == 0);
}

TEST_CASE("with a deadline, the pose coasts while the next window is late") {
  SlowDisk disk;
  LiveCar car{mapped_street().scene, Localizer(disk.serving(mapped_street().map), with_deadline()), 20};
  car.drive();
  CHECK(car.drive_rested().status == TrackStatus::tracking);
  disk.set(SlowDisk::Mode::held);
  while (car.x < 58) CHECK(car.drive(3).status == TrackStatus::tracking);
  car.drive(3);
  while (car.x < 80) {
    const Localization found = car.drive(3);
    CHECK(found.status == TrackStatus::coasting);
    CHECK_FALSE(found.searched);
    CHECK(car.error_of(found) < 0.1);
  }
  disk.set(SlowDisk::Mode::open);
  CHECK(car.drive_rested().status == TrackStatus::tracking);
  CHECK(disk.reads_by_caller() == 0);
}

TEST_CASE("a place that a background search found is not believed if the vehicle was moved meanwhile") {
  LiveCar car{mapped_street().scene, Localizer(mapped_street().map, with_deadline()), 20};
  car.drive();
  car.x += GENERATE(40, 90);  // within the window, and beyond it
  CHECK(car.drive_rested().status == TrackStatus::lost);
  CHECK(car.drive_rested().status == TrackStatus::tracking);
}

TEST_CASE("with a deadline, the step after a lost one is searched for at once if it does not match") {
  LiveCar car{mapped_street().scene, Localizer(mapped_street().map, with_deadline()), 20};
  car.drive();
  car.drive_rested();
  CHECK(car.add(cloud_at(car.scene, car_at(car.x += 1)), 1, TrackStatus::lost).status ==
        TrackStatus::tracking);
  car.x += 8;
  const Localization found = car.drive();
  CHECK(found.searched);
  CHECK(found.status != TrackStatus::tracking);
  CHECK(car.drive_rested().status == TrackStatus::tracking);
}

TEST_CASE("a vehicle that has left the window of a long search is found where the motion leads") {
  SlowDisk disk;
  disk.set(SlowDisk::Mode::held);
  LiveCar car{mapped_street().scene, Localizer(disk.serving(mapped_street().map), with_deadline()), 20};
  while (car.x < 120) car.drive(10);
  disk.set(SlowDisk::Mode::open);
  car.drive_rested();
  CHECK(car.drive_rested().status == TrackStatus::tracking);
}

TEST_CASE("an error of the background work is thrown by the next add, and the localizer goes on") {
  SlowDisk disk;
  disk.set(SlowDisk::Mode::broken);
  LiveCar car{mapped_street().scene, Localizer(disk.serving(mapped_street().map), with_deadline()), 20};
  car.drive();
  CHECK_THROWS_WITH(car.drive_rested(), "the disk is broken");
  disk.set(SlowDisk::Mode::open);
  car.drive();
  CHECK(car.drive_rested().status == TrackStatus::tracking);
}

TEST_CASE("a rough pose replaces the track at any time, and a match must confirm it") {
  const LocalizerOptions options = GENERATE(LocalizerOptions{}, with_deadline());
  LiveCar car{mapped_twins().scene, Localizer(mapped_twins().map, options), -15};
  car.localizer.set_pose({-12, 2, 0.1});
  car.drive();
  CHECK(car.drive_rested().status == TrackStatus::tracking);

  car.x += 200;
  car.localizer.set_pose({car.x - 3, -2, -0.1});
  CHECK(car.add({}, 0).status == TrackStatus::lost);
  car.drive();
  CHECK(car.drive_rested().status == TrackStatus::tracking);

  car.localizer.set_pose({90, 300, 2});
  for (int i = 0; i < 2; ++i) CHECK(car.drive_rested().status == TrackStatus::lost);
  CHECK_THROWS_AS(car.localizer.set_pose({std::nan(""), 0, 0}), InvalidArgument);
}

TEST_CASE("the result of a search from before a reset or a rough pose is dropped") {
  LiveCar car{mapped_twins().scene, Localizer(mapped_twins().map, with_deadline()), -11};
  car.localizer.set_pose({-10, 0, 0});
  car.drive();
  if (GENERATE(false, true)) CHECK(car.localizer.wait(until_done));
  car.x += 200;  // where the old result fits just as well
  const bool resets = GENERATE(false, true);
  resets ? car.localizer.reset() : car.localizer.set_pose({car.x, 0, 0});
  CHECK(car.drive_rested(0).status == TrackStatus::lost);
  CHECK(car.drive_rested(0).status == (resets ? TrackStatus::lost : TrackStatus::tracking));
}

TEST_CASE("after a reset the localizer finds and follows a vehicle elsewhere, from its first scan") {
  Localizer localizer(mapped_street().map);
  for (const int first : {100, 20}) {
    for (int i = first; i < first + 4; ++i) {
      const Localization found = localizer.add(scan_at(mapped_street().scene, straight(10), i / 10.0));
      CHECK(found.status == TrackStatus::tracking);
      CHECK(found.searched == (i == first));
      CHECK(metres_between(found.T_map_sensor, car_at(i)) < 0.06);
    }
    localizer.reset();
  }
}

TEST_CASE("rough poses and base_pose are of the base, for a sensor that is turned and tilted on it") {
  const Pose3 T_base_sensor = Pose3::from_euler(0, radians(GENERATE(0, 15)), radians(120), {1.5, 0.4, 1.75});
  const bool own_odometry = GENERATE(false, true);
  Localizer localizer(mapped_twins().map,
                      {.initial = Pose2(-8, 1, 0.1), .odometry = {.T_base_sensor = T_base_sensor}});
  double time = 0;
  for (const double x : {-10, 190}) {
    if (x > 0) localizer.set_pose({x + 2, 1, 0.1});
    const Pose3 T_map_base = Pose3::from_translation({x, 0, 0});
    const Scan scan{time += 0.1, cloud_at(mapped_twins().scene, T_map_base * T_base_sensor)};
    const Localization found = own_odometry ? localizer.add(scan) : localizer.add(scan, known_step({}));
    CHECK(found.status == TrackStatus::tracking);
    CHECK(metres_between(found.base_pose(), T_map_base) < 0.06);
    CHECK(degrees_between(found.base_pose(), T_map_base) < 0.15);
  }
}

TEST_CASE("the localizer coasts through blind scans that the motion carries") {
  const LocalizerOptions options =
      GENERATE(LocalizerOptions{}, with_deadline({.filter = PoseFilter::particle}));
  LiveCar car{mapped_street().scene, Localizer(mapped_street().map, options), 20};
  CHECK(car.add({}, 0, TrackStatus::coasting).status == TrackStatus::lost);
  car.drive();
  car.drive_rested();
  for (std::size_t points = 0; points < 30; points += 3) {
    car.x += 1;
    const Localization found = car.add(random_cloud(1, points, 10), 1, TrackStatus::coasting);
    CHECK(found.status == TrackStatus::coasting);
    CHECK_FALSE(found.searched);
    CHECK(car.error_of(found) < 0.1);
  }
  CHECK(car.drive().status == TrackStatus::tracking);
}

}  // namespace wayscan::test

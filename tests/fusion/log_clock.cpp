#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/fusion/detail/log_misfits.hpp"

namespace wayscan::test {
namespace {

using ClockVerdict = detail::LogClock::Verdict;

/// A drive from -200 s to 300 s, whose speed and heading wander if it is `lively`.
Trajectory wandering_drive(Random& random, bool lively = true) {
  Trajectory drive;
  Pose3 pose = Pose3::from_euler(0, 0, random.uniform(-3, 3));
  double surge = 0;
  double turn_rate = 0;
  for (int i = -2000; i < 3000; ++i) {
    drive.push_back(i / 10.0, pose);
    if (lively) {
      surge = 0.99 * surge + random.normal(0.3);
      turn_rate = 0.97 * turn_rate + random.normal(0.03);
    }
    pose = pose * Pose3::from_euler(0, 0, turn_rate / 10, {(12 + surge) / 10, 0, 0});
  }
  return drive;
}

/// Its first `seconds` from time 0, as odometry with a slight bend gives them.
Trajectory odometry_of(const Trajectory& drive, double seconds) {
  Trajectory path;
  Pose3 pose;
  for (std::size_t i = 2000; drive.times[i] < seconds; ++i) {
    path.push_back(drive.times[i], pose);
    pose = pose * drive.poses[i].inverse() * drive.poses[i + 1] * Pose3::from_euler(0, 0, 2e-5);
  }
  return path;
}

/// At 2 Hz, with an error that wanders by about a metre, and one fix in twenty 30 m off.
std::vector<PositionFix> fixes_of(const Trajectory& drive, double from, double to, double lead,
                                  Random& random) {
  std::vector<PositionFix> fixes;
  Vector3 error = Vector3::Zero();
  for (int i = 0; from + i / 2.0 < to; ++i) {
    const double time = from + i / 2.0;
    error = 0.98 * error + random_vector(random, 0.25);
    const Vector3 stray = random_vector(random, random.chance(0.05) ? 30 : 0.1);
    fixes.push_back({time + lead, drive.at(time).translation() + error + stray});
  }
  return fixes;
}

detail::LogClock clock_of(const Trajectory& path, const std::vector<PositionFix>& fixes) {
  return detail::find_log_clock(detail::FixMisfit(path, fixes, Vector3::Zero()), 0);
}

}  // namespace

TEST_CASE("the offset of a GNSS log's clock is found from the motion") {
  Random random(GENERATE(range(1, 9)));
  const Trajectory drive = wandering_drive(random);
  const double seconds = random.uniform(60, 200);
  const Trajectory path = odometry_of(drive, seconds);
  const double before = random.chance(0.5) ? 0 : 150;
  for (const double lead : {18.0, -37.0, 3618.0, random.uniform(3, 15), random.uniform(1e3, 1e9)}) {
    INFO(lead);
    const detail::LogClock found = clock_of(path, fixes_of(drive, -before, seconds, lead, random));
    CHECK(found.verdict == ClockVerdict::shifted);
    CHECK(found.offset == Approx(-lead).epsilon(0).margin(lead == std::round(lead) ? 1e-9 : 0.25));
  }
}

TEST_CASE("a precise receiver's latency is found") {
  Random random(GENERATE(1, 2, 3, 4));
  const Trajectory drive = wandering_drive(random);
  std::vector<PositionFix> fixes(600);
  for (int i = 0; i < std::ssize(fixes); ++i)
    fixes[i] = {i / 5.0 + 0.3, drive.at(i / 5.0).translation() + random_vector(random, 0.03), 0.02};
  CHECK(clock_of(odometry_of(drive, 120), fixes).offset == Approx(-0.3).margin(0.03));
}

TEST_CASE("a GNSS log on the right clock stays there, however little of the drive it covers") {
  Random random(GENERATE(range(1, 21)));
  const Trajectory drive = wandering_drive(random);
  const double seconds = random.uniform(5, 120);
  const Trajectory path = odometry_of(drive, seconds);
  for (const double to : {seconds / 5, seconds, 290.0}) {
    const detail::LogClock found = clock_of(path, fixes_of(drive, -190, to, 0, random));
    CHECK(found.offset == 0);
    CHECK(found.verdict != ClockVerdict::contradicted);
  }
}

TEST_CASE("steady motion, or the log of another drive, confirms no clock") {
  Random random(GENERATE(range(1, 6)));
  const Trajectory steady = wandering_drive(random, false);
  const Trajectory lively = wandering_drive(random);
  const Trajectory other = wandering_drive(random);
  for (const detail::LogClock& found :
       {clock_of(odometry_of(steady, 60), fixes_of(steady, -90, 90, 18, random)),
        clock_of(odometry_of(steady, 60), fixes_of(steady, 0, 60, 3600, random)),
        clock_of(odometry_of(lively, 60), fixes_of(other, -190, 290, 0, random))}) {
    CHECK(found.verdict == ClockVerdict::unconfirmed);
    CHECK(found.offset == 0);
  }
}

TEST_CASE("the offset of an IMU's clock is found from the turns, however it is mounted") {
  Random random(GENERATE(1, 2, 3));
  const double lead = GENERATE(0.0, 37.0, -4.3);
  const Trajectory drive = wandering_drive(random);
  const Pose3 mount = Pose3::from_euler(1, 2, 3);
  std::vector<ImuReading> imu;
  for (std::size_t i = 1400; i < 3200; ++i) {
    const Vector3 turn = (drive.poses[i].inverse() * drive.poses[i + 1]).log().tail<3>();
    imu.push_back({drive.times[i] + 0.05 + lead, mount * (10 * turn) + random_vector(random, 0.005)});
  }
  const Trajectory path = odometry_of(drive, 60);
  CHECK(detail::find_log_clock(detail::TurnMisfit(path, imu), 0).offset == Approx(-lead).margin(0.03));
}

}  // namespace wayscan::test

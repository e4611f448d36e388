#include "pipeline/localization/line_track.hpp"
#include "support/catch.hpp"
#include "support/lines.hpp"
#include "support/scenes.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::test {
namespace {

/// Along x from -60 to `end`, with kerbs 10 m apart. A side street leaves to the left at each of `junctions`.
RoadLines avenue_lines(double end, const std::vector<double>& junctions, bool dashes) {
  RoadLines lines{{along_x(end, -60, -5)}};
  Polyline left{{{-60, 5, 0}}};
  for (const double x : junctions) {
    left.vertices.insert(left.vertices.end(), {{x - 4, 5, 0}, {x - 4, 20, 0}});
    lines.boundaries.push_back(std::exchange(left, {{{x + 4, 20, 0}, {x + 4, 5, 0}}}));
  }
  left.vertices.emplace_back(end, 5, 0);
  lines.boundaries.push_back(left);
  for (int x = -54; dashes && x + 3 < end; x += 9) lines.markings.push_back(along_x(x, x + 3, 0));
  return lines;
}

/// With edges of a metre or less, each of whose vertices is 3 cm off.
RoadLines wobbling(RoadLines lines, const Pose3& T_new_old, Random& random) {
  for (std::vector<Polyline>* kind : {&lines.boundaries, &lines.markings}) {
    for (Polyline& line : *kind) {
      line = subdivided(line, 1);
      for (Vector3& vertex : line.vertices)
        vertex =
            T_new_old * Vector3(vertex + 0.03 * Vector3(random.normal(), random.normal(), random.normal()));
    }
  }
  return lines;
}

struct AvenueFix {
  Localization found;
  Vector6 error;

  [[nodiscard]] double sigma(int axis) const { return std::sqrt(found.covariance(axis, axis)); }
  [[nodiscard]] bool tracking() const { return found.status == TrackStatus::tracking; }
  [[nodiscard]] bool within_bounds() const {
    return found.status == TrackStatus::lost ||
           (error.array().abs() < 3 * found.covariance.diagonal().array().sqrt()).all();
  }
};

/// Steps of a metre from x = 0, by wheels that count 0.5 % too much. Lines are seen every 10 m, out to 15 m.
struct AvenueDrive {
  RoadLines world;
  RoadLines map = world;
  Pose2 start_error{};
  Pose3 T_map_world{};
  int carried_at = -1;  ///< the step that is lost, and in truth 9 m longer

  /// One for each metre.
  [[nodiscard]] std::vector<AvenueFix> over(int metres) const {
    Random random(1);
    const RoadLines mapped = wobbling(map, T_map_world, random);
    Pose3 truth = car_at(0, -2);
    detail::LineTrack track(to_3d(to_2d(T_map_world * truth) * start_error), false);
    const auto in_sight = [](const Vector3& at) { return at.norm() < 15; };
    std::vector<AvenueFix> fixes;
    for (int i = 0; i < metres; ++i) {
      if (i % 10 == 5)
        track.correct(mapped, detail::edges_where(wobbling(world, truth.inverse(), random), in_sight));
      const Localization found = track.result();
      fixes.push_back({found, (found.T_map_sensor.inverse() * T_map_world * truth).log()});
      OdometryStep step =
          motion_since(known_step({}), known_step(Pose3::from_translation({1.005, 0, 0})), 0.005);
      if (i == carried_at) step.status = TrackStatus::lost;
      track.predict(step);
      truth = truth * Pose3::from_translation({i == carried_at ? 10.0 : 1.0, 0, 0});
    }
    return fixes;
  }
};

void check_honest(const std::vector<AvenueFix>& fixes) {
  CHECK(std::ranges::count_if(fixes, &AvenueFix::within_bounds) == std::ssize(fixes));
  CHECK(std::ranges::none_of(fixes,
                             [](const AvenueFix& fix) { return fix.tracking() && fix.error.norm() > 1; }));
}

}  // namespace

TEST_CASE("on lines, the doubt along the road grows between corners, and dashes hold it") {
  const Pose3 T_utm_world = Pose3::from_euler(0.03, -0.04, 2, {4e5, 5e6, 300});
  const std::vector<AvenueFix> bare =
      AvenueDrive{.world = avenue_lines(380, {20, 70, 120, 340}, false), .T_map_world = T_utm_world}.over(
          350);
  check_honest(bare);
  CHECK(bare[0].found.status == TrackStatus::lost);
  CHECK(bare[80].found.status == TrackStatus::coasting);
  CHECK(bare[130].tracking());
  CHECK(bare[320].found.status == TrackStatus::coasting);
  CHECK(bare[320].sigma(0) > 0.005 * 180);
  CHECK(bare[320].sigma(1) < 0.1);
  CHECK(bare[349].tracking());
  CHECK(bare[349].sigma(0) < 0.2);
  for (const AvenueFix& fix : std::span(bare).subspan(30)) {
    CHECK(fix.error.segment<2>(1).norm() < 0.1);
    CHECK(fix.error.tail<3>().norm() < radians(0.5));
    CHECK(fix.sigma(1) > 0.03);  // the map's own error
  }

  const std::vector<AvenueFix> dashed = AvenueDrive{avenue_lines(350, {20, 70, 120}, true)}.over(321);
  check_honest(dashed);
  CHECK(dashed[320].tracking());
  CHECK(std::abs(dashed[320].error[0]) < 0.3);
}

TEST_CASE("on lines, a start that is a lane or a dash off is not tracking until corners have mended it") {
  const Pose2 start_error = GENERATE(Pose2(0, 3.5, 0), Pose2(9, 0, 0), Pose2(-7, -7, radians(8)));
  const std::vector<AvenueFix> fixes =
      AvenueDrive{.world = avenue_lines(230, {80, 130, 180}, true), .start_error = start_error}.over(190);
  check_honest(fixes);
  CHECK(fixes[50].found.status == TrackStatus::coasting);
  CHECK(fixes[50].found.ambiguous);
  CHECK(std::abs(fixes[50].error[1]) < 0.1);
  CHECK(fixes.back().tracking());
  CHECK(fixes.back().error.norm() < 0.2);
}

TEST_CASE("on lines, a gap in the map does not pull the pose along the road") {
  AvenueDrive drive{avenue_lines(200, {}, true)};
  drive.map = detail::edges_where(
      RoadLines{{subdivided(drive.world.boundaries[0], 1), subdivided(drive.world.boundaries[1], 1)},
                drive.world.markings},
      [](const Vector3& at) { return at.x() > 20 && std::abs(at.x() - 90) > 12; });
  const std::vector<AvenueFix> fixes = drive.over(150);
  check_honest(fixes);
  CHECK(fixes.back().found.status == TrackStatus::coasting);
  CHECK(fixes.back().error.norm() < 0.5);
}

TEST_CASE("on the lines of another town, no pose is tracking, though its first block is as long") {
  AvenueDrive drive{avenue_lines(260, {20, 90, 160, 220}, true), avenue_lines(260, {20, 90, 151, 229}, true)};
  CHECK(std::ranges::none_of(drive.over(230), &AvenueFix::tracking));
}

TEST_CASE("junctions that the lines lack make the track lost, though the kerbs fit") {
  const std::vector<AvenueFix> fixes =
      AvenueDrive{avenue_lines(200, {60, 120}, true), avenue_lines(200, {}, true)}.over(170);
  CHECK(fixes[30].found.status == TrackStatus::coasting);
  CHECK(fixes.back().found.status == TrackStatus::lost);
}

TEST_CASE("lines that contradict a track make it lost") {
  AvenueDrive drive{avenue_lines(250, {20, 70, 120}, false), avenue_lines(150, {20, 70, 120}, false)};
  drive.map.boundaries.insert(drive.map.boundaries.end(), {along_x(150, 250, 6.2), along_x(250, 150, -6.2)});
  const std::vector<AvenueFix> fixes = drive.over(200);
  CHECK(fixes[140].tracking());
  CHECK(std::ranges::none_of(std::span(fixes).subspan(170), &AvenueFix::tracking));
  CHECK(fixes.back().found.status == TrackStatus::lost);
}

TEST_CASE("past the end of the lines the pose coasts, and after a lost step it waits for a corner") {
  AvenueDrive drive{avenue_lines(350, {20, 70, 120}, true), avenue_lines(170, {20, 70, 120}, true)};
  const std::vector<AvenueFix> leaving = drive.over(310);
  check_honest(leaving);
  CHECK(leaving[150].tracking());
  for (const AvenueFix& fix : std::span(leaving).subspan(190))
    CHECK(fix.found.status == TrackStatus::coasting);
  CHECK(leaving.back().sigma(1) > 5 * leaving[150].sigma(1));

  drive.map = drive.world;
  drive.carried_at = 150;
  const std::vector<AvenueFix> carried = drive.over(210);
  CHECK(std::ranges::none_of(std::span(carried).subspan(151), &AvenueFix::tracking));
}

TEST_CASE("a Localizer on true kerbs needs a rough pose, and then finds a tilted sensor") {
  CHECK_THROWS_WITH(Localizer(RoadLines{}), mentions("no lines"));
  const sim::Drive drive({.length = 25, .traffic = 0, .lidar = sim::Lidar::with_beams(32)});
  const Pose3 T_base_sensor = Pose3::from_euler(0.1, 0.3, 1, {0, 0, 0});
  Trajectory truth = drive.truth();
  for (Pose3& pose : truth.poses) pose = pose * T_base_sensor;
  Localizer localizer(RoadLines{drive.kerbs()}, {.odometry = {.T_base_sensor = T_base_sensor}});
  const auto add = [&](std::size_t i) {
    const double before = truth.times[std::max<std::size_t>(i, 1) - 1];
    return localizer.add({truth.times[i], transformed(drive.scan(i).cloud, T_base_sensor.inverse())},
                         motion_since(step_at(truth, before), step_at(truth, truth.times[i]), 0.005));
  };
  CHECK(add(0).status == TrackStatus::lost);
  localizer.set_pose(to_2d(drive.truth().poses[0]) * Pose2(0, 2, radians(3)));
  Localization found;
  for (std::size_t i = 1; i < drive.size(); ++i) found = add(i);
  const Vector6 error = (drive.truth().poses.back().inverse() * found.base_pose()).log();
  CHECK(found.status == TrackStatus::coasting);
  CHECK(error.segment<2>(1).cwiseAbs().maxCoeff() < 0.1);
  CHECK(error.tail<3>().norm() < radians(0.5));
  localizer.reset();
  CHECK(add(0).status == TrackStatus::lost);
}

}  // namespace wayscan::test

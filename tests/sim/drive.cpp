#include "wayscan/sim/drive.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {
namespace {

double distance_to_lines(const std::vector<Polyline>& lines, const Vector3& point) {
  double nearest = 1e9;
  for (const Polyline& line : lines) nearest = std::min(nearest, (line.closest_point(point) - point).norm());
  return nearest;
}

}  // namespace

TEST_CASE("swept points lie on the surface, given the pose at their own time") {
  const Path path = [](double time) { return car_at(20 * time, 3 * time, 2 * time); };
  const PointCloud cloud =
      scan_at(corridor(), path, 0.2, {.beams = 16, .range_noise = 0, .dropout = 0.1}).cloud;
  double worst = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 at = path(0.2 + cloud.times[i]) * cloud.position(i);
    worst = std::max(worst, std::min(std::abs(at.z()), std::abs(std::abs(at.y()) - 6)));
  }
  CHECK(worst < 1e-4);
  CHECK(static_cast<double>(cloud.size()) == Approx(0.9 * 16 * 1800).epsilon(0.015));
}

TEST_CASE("a drive depends on its seed and day, and not on threads") {
  const auto points = [](std::uint64_t seed, int day, int threads) {
    return sim::Drive({.seed = seed, .length = 10, .day = day, .lidar = small_lidar(0.1), .threads = threads})
        .scan(2)
        .cloud.points;
  };
  CHECK(points(1, 0, 1) == points(1, 0, 2));
  CHECK(points(1, 0, 1) != points(2, 0, 1));
  CHECK(points(1, 0, 1) != points(1, 1, 1));
  CHECK(sim::Drive({.day = 0}).kerbs()[3].vertices == sim::Drive({.day = 1}).kerbs()[3].vertices);
  CHECK_THROWS_WITH(sim::Drive({.traffic = 2}), mentions("traffic"));
}

TEST_CASE("every route is as long as asked, and stays between the kerbs") {
  const sim::Route route = GENERATE(sim::Route::town, sim::Route::highway, sim::Route::tour);
  const sim::Drive drive({.seed = GENERATE(1U, 2U), .route = route, .length = 2000});
  const std::vector<Polyline> kerbs = drive.kerbs();
  CHECK(std::ranges::count_if(kerbs, &Polyline::closed) == 16);
  CHECK(drive.truth().length() == Approx(2000).margin(3.2));
  double nearest = 1e9;
  double farthest = 0;
  for (std::size_t i = 0; i < drive.size(); i += 7) {
    const double distance =
        distance_to_lines(kerbs, drive.truth().poses[i] * Vector3(0, 0, -sim::Drive::sensor_height));
    nearest = std::min(nearest, distance);
    farthest = std::max(farthest, distance);
  }
  CHECK(nearest > 2);
  CHECK(farthest < 10);
}

TEST_CASE("scans show the kerbs where the truth has them, and paint and traffic") {
  const sim::Drive drive({.length = 50, .traffic = 1, .lidar = {.range_noise = 0, .sweep_time = 0}});
  const sim::SimulatedScan scan = drive.scan(20);
  const std::vector<Polyline> kerbs = drive.kerbs();
  int on_kerb_face = 0;
  int on_paint = 0;
  for (std::size_t i = 0; i < scan.cloud.size(); ++i) {
    const Vector3 point = scan.cloud.position(i);
    on_paint += static_cast<int>(point.z() < -1.7 && scan.cloud.intensities[i] > 0.65);
    if (point.norm() > 9 || point.z() < -1.69 || point.z() > -1.66 || std::abs(point.y()) > 8) continue;
    CHECK(distance_to_lines(kerbs, drive.truth().poses[20] * point) < 0.14 + (scan.moving[i] ? 9 : 0));
    ++on_kerb_face;
  }
  CHECK(on_kerb_face > 20);
  CHECK(on_paint > 50);
  CHECK(std::ranges::count(scan.moving, true) > 100);
}

TEST_CASE("wheels, steering, compass and GNSS agree with the truth to within their noise") {
  const sim::Drive drive({.route = sim::Route::tour, .length = 2000});
  double distance = 0;
  double turn = 0;
  double compass = 0;
  for (const VehicleReading& reading : drive.vehicle_readings()) {
    distance += reading.speed / 10;
    turn += reading.speed / 10 * std::tan(reading.steering) / sim::Drive::wheelbase;
    compass = std::max(compass, std::abs(wrap_angle(reading.yaw - drive.truth().at(reading.time).yaw())));
  }
  CHECK(distance == Approx(2000).epsilon(0.02));
  CHECK(turn ==
        Approx(2 * pi).margin(3 * radians(0.1) * 2000 / sim::Drive::wheelbase));  // one block, and the bias
  CHECK(degrees(compass) < 12);

  const std::vector<PositionFix> fixes = drive.gnss_fixes();
  CHECK(fixes.size() + 5 < drive.size() / 10);  // the tunnel
  for (const PositionFix& fix : fixes)
    CHECK((fix.position - drive.truth().at(fix.time).translation()).head<2>().norm() < 5 * fix.sigma);
}

}  // namespace wayscan::test

#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "wayscan/core/measurements.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/sim/imu.hpp"
#include "wayscan/sim/lidar.hpp"

namespace wayscan::sim {

enum class Route {
  town,     ///< round a block, and then through the streets at random, at up to 12 m/s
  highway,  ///< at about 27 m/s, through open country, under bridges and through a tunnel
  tour,     ///< round a block, and then out onto the highway
  walk,     ///< the streets of `town`, at about 1.5 m/s
};

struct DriveOptions {
  std::uint64_t seed = 1;  ///< makes the world and the route
  Route route = Route::town;
  double length = 1000;  ///< m, up to 100 km
  double traffic = 0.3;  ///< from 0 (empty roads) to 1 (heavy)
  int day = 0;           ///< another day has the same streets and route, but other cars, speeds and noise
  Lidar lidar{};
  Threads threads = 1;
  Imu imu{};
  double swing = 0;  ///< rad/s; the fastest that a hand turns the sensor, up to 1,000 degrees a second
  /// Camber, gutters, low kerbs, driveways, parking bays and flush grass, instead of one high kerb.
  bool varied_streets = false;
};

/// A car with a 10 Hz LiDAR, in a generated world whose x axis points east and y north.
/// Scans are made on demand, and each is the same whenever and on however many threads it is made.
class Drive {
 public:
  static constexpr double wheelbase = 2.7;       ///< m
  static constexpr double sensor_height = 1.75;  ///< m

  explicit Drive(const DriveOptions& options = {});

  [[nodiscard]] std::size_t size() const { return truth().size(); }
  [[nodiscard]] SimulatedScan scan(std::size_t index) const;

  /// T_world_sensor at the stamp of each scan.
  [[nodiscard]] const Trajectory& truth() const;
  /// The foot of every kerb, and the edge of every verge. The line around a block is closed.
  [[nodiscard]] std::vector<Polyline> kerbs() const;
  /// One per scan, with the sensors' errors.
  [[nodiscard]] std::vector<VehicleReading> vehicle_readings() const;
  /// Of the LiDAR, one per second, but none in the tunnel. Their errors drift slowly.
  [[nodiscard]] std::vector<PositionFix> gnss_fixes() const;
  /// From a second before the first scan to a second after the last, on the IMU's clock.
  [[nodiscard]] std::vector<ImuReading> imu_readings() const;

 private:
  struct World;
  std::shared_ptr<const World> world_;
};

}  // namespace wayscan::sim

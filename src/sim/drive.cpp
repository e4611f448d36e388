#include "wayscan/sim/drive.hpp"

#include "sim/route.hpp"
#include "sim/scenery.hpp"
#include "sim/traffic.hpp"
#include "wayscan/sim/detail/swing.hpp"

namespace wayscan::sim {
namespace {

constexpr double scan_period = 0.1;  // s, of the simulated LiDAR

const DriveOptions& checked(const DriveOptions& options) {
  using wayscan::detail::require;
  const Lidar& lidar = options.lidar;
  require(options.length > 0 && options.length <= 1e5, "a drive's length must be above 0 and at most 100 km");
  require(options.traffic >= 0 && options.traffic <= 1, "the traffic must be from 0 to 1");
  require(options.day >= 0 && options.day < 1000, "the day must be from 0 to 999");
  require(options.swing >= 0 && options.swing <= radians(1000),
          "the swing must be from 0 to 1000 degrees a second");
  require(lidar.beams > 0 && lidar.beams <= 512, "a LiDAR has from 1 to 512 beams");
  require(lidar.columns > 0 && lidar.columns <= 16384, "a LiDAR has from 1 to 16384 columns");
  require(lidar.sweep_time >= 0 && lidar.sweep_time <= scan_period, "a sweep takes from 0 to 0.1 s");
  require(lidar.max_range > 0 && lidar.range_noise >= 0 && lidar.dropout >= 0 && lidar.dropout <= 1 &&
              std::isfinite(lidar.lowest + lidar.highest + lidar.field_of_view),
          "the LiDAR needs a positive range, finite angles, noise of 0 or more, and a dropout from 0 to 1");
  return options;
}

}  // namespace

struct Drive::World {
  explicit World(const DriveOptions& wanted)
      : options(checked(wanted)),
        roads(options.seed, options.length + 1000, options.varied_streets),
        journey(detail::plan_journey(roads, options)),
        traffic(roads, options),
        swing(options.swing, options.seed) {
    detail::build_town(roads, options.seed, options.day, scenery);
    detail::build_highway(roads, options.seed, scenery);
    for (double travelled = 0; travelled < options.length;) {
      const double time = static_cast<double>(truth.size()) / (1 / scan_period);
      if (!truth.empty())
        travelled += (journey.at(time).translation() - journey.at(truth.times.back()).translation()).norm();
      truth.push_back(time, pose_at(time));
    }
  }

  [[nodiscard]] Pose3 pose_at(double time) const {
    return options.swing > 0 ? journey.at(time) * swing.at(time) : journey.at(time);
  }

  /// Random numbers for one purpose on this day.
  [[nodiscard]] detail::Random noise(std::uint64_t purpose) const {
    return detail::Random(options.seed, (purpose + 10) * 1000 + static_cast<std::uint64_t>(options.day));
  }

  DriveOptions options;
  detail::Roads roads;
  Trajectory journey;
  detail::Traffic traffic;
  detail::Swing swing;
  std::vector<detail::Solid> scenery;
  Trajectory truth;
};

Drive::Drive(const DriveOptions& options) : world_(std::make_shared<World>(options)) {}

const Trajectory& Drive::truth() const { return world_->truth; }
std::vector<Polyline> Drive::kerbs() const { return world_->roads.kerbs(); }

SimulatedScan Drive::scan(std::size_t index) const {
  wayscan::detail::require(index < size(), "the drive has no scan with this index");
  const World& world = *world_;
  const double time = truth().times[index];
  detail::Scene scene{.ground = [&](const Vector3& origin, const Vector3& direction, double limit) {
    return world.roads.cast(origin, direction, limit);
  }};
  std::ranges::copy_if(world.scenery, std::back_inserter(scene.solids), [&](const detail::Solid& solid) {
    return (solid.centre - truth().poses[index].translation()).norm() < world.options.lidar.max_range + 40;
  });
  world.traffic.add_vehicles(world.roads, world.journey, time, scene.solids);
  const auto path = [&](double at) { return world.pose_at(at); };
  return detail::sweep(scene, world.options.lidar, path, time, world.noise(2 + index).next(),
                       world.options.threads);
}

std::vector<VehicleReading> Drive::vehicle_readings() const {
  detail::Random random = world_->noise(0);
  const double wheel_scale = 1 + random.normal(0.005);
  const double steering_bias = random.normal(radians(0.1));
  const double compass_bias = random.normal(radians(1));
  std::vector<VehicleReading> readings;
  for (std::size_t i = 0; i < size(); ++i) {
    const double time = truth().times[i];
    const Vector6 velocity =
        (world_->journey.at(time - scan_period / 2).inverse() * world_->journey.at(time + scan_period / 2))
            .log() /
        scan_period;
    readings.push_back(
        {time, wheel_scale * velocity[0] + random.normal(0.05),
         std::atan(wheelbase * velocity[5] / velocity[0]) + steering_bias + random.normal(radians(0.2)),
         wrap_angle(world_->journey.at(time).yaw() + compass_bias + random.normal(radians(2)))});
  }
  return readings;
}

std::vector<ImuReading> Drive::imu_readings() const {
  const auto path = [&](double at) {
    return detail::smooth_pose(world_->journey, at) * world_->swing.at(at);
  };
  return sim::imu_readings(world_->options.imu, path, -1, truth().times.back() + 1,
                           world_->noise(2 + size()).next());
}

std::vector<PositionFix> Drive::gnss_fixes() const {
  constexpr double sigma = 1.5;   // m
  constexpr double memory = 0.9;  // of the error, from one second to the next
  detail::Random random = world_->noise(1);
  const auto draw = [&] {
    return Vector3{random.normal(sigma), random.normal(sigma), random.normal(2 * sigma)};
  };
  Vector3 error = draw();
  std::vector<PositionFix> fixes;
  for (std::size_t i = 0; i < size(); i += 10) {
    error = memory * error + std::sqrt(1 - memory * memory) * draw();
    const Vector3& position = truth().poses[i].translation();
    const bool in_tunnel =
        position.x() > world_->roads.tunnel_start() && position.x() < world_->roads.tunnel_end();
    if (!in_tunnel) fixes.push_back({truth().times[i], position + error, sigma});
  }
  return fixes;
}

}  // namespace wayscan::sim

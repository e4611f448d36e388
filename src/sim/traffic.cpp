#include "sim/traffic.hpp"

#include "sim/scenery.hpp"

namespace wayscan::sim::detail {

Traffic::Traffic(const Roads& roads, const DriveOptions& options) {
  if (options.traffic == 0) return;
  Random random(options.seed, 3000 + static_cast<std::uint64_t>(options.day));
  const auto fill_lane = [&](const Pose2& centre_line, double length, double lanes_out, double speed,
                             double lorries) {
    const Pose2 lane = centre_line * Pose2(0, -lanes_out * Roads::lane_width, 0);
    speed *= random.uniform(0.9, 1.1);
    double start = 0;
    while ((start += 15 + random.uniform(0.1, 1) * (speed + 10) / options.traffic) < length) {
      vehicles_.push_back({lane, length, start, speed, random.chance(lorries)});
    }
  };
  const auto fill_road = [&](const Vector2& from, const Vector2& to, bool highway) {
    const Vector2 along = to - from;
    const Pose2 centre_line(from.x(), from.y(), std::atan2(along.y(), along.x()));
    const bool own_lane = along.x() > 0 && highway;  // the companions use it
    if (!own_lane) fill_lane(centre_line, along.norm(), 0.5, highway ? 30 : 9, 0.08);
    if (highway) fill_lane(centre_line, along.norm(), 1.5, 24, 0.5);
  };
  const auto fill_both_ways = [&](const Vector2& west, const Vector2& east, bool highway) {
    fill_road(west, east, highway);
    fill_road(east, west, highway);
  };
  constexpr int last = Roads::streets - 1;
  for (int i = 0; i <= last; ++i) {
    fill_both_ways(roads.junction(0, i), roads.junction(last, i), false);
    fill_both_ways(roads.junction(i, 0), roads.junction(i, last), false);
  }
  fill_both_ways({roads.highway_start(), 0}, {roads.highway_end(), 0}, true);
  for (const double ahead : {-4.2, -2.0, 2.0, 4.2}) {
    if (random.chance(options.traffic)) companions_.push_back(ahead + random.uniform(-0.2, 0.2));
  }
}

void Traffic::add_vehicles(const Roads& roads, const Trajectory& journey, double time,
                           std::vector<Solid>& solids) const {
  const Pose2 T_car_world = to_2d(journey.at(time)).inverse();
  std::uint64_t identity = 0;
  const auto add = [&](const Pose2& pose, bool lorry, double speed) {
    Random looks(++identity);
    const Vector2 car = (T_car_world * pose).inverse().translation();
    const bool collides = std::abs(car.x()) < (lorry ? 9.5 : 5) && std::abs(car.y()) < 2.4;
    if (!collides && car.norm() < 220)
      Builder{roads, solids, pose}.vehicle(Vector2::Zero(), lorry, speed, looks);
  };
  for (const Vehicle& vehicle : vehicles_) {
    const double along = std::fmod(vehicle.start + vehicle.speed * time, vehicle.length);
    add(vehicle.lane * Pose2(along, 0, 0), vehicle.lorry, vehicle.speed);
  }
  for (const double ahead : companions_) {
    const Pose3 pose = journey.at(time + ahead);
    add(to_2d(pose), false, (journey.at(time + ahead + 0.1).translation() - pose.translation()).norm() / 0.1);
  }
}

}  // namespace wayscan::sim::detail

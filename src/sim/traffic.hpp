#pragma once

#include "sim/roads.hpp"
#include "wayscan/sim/drive.hpp"

namespace wayscan::sim::detail {

/// The other vehicles on the move. They keep their lanes and speeds, and do not avoid each other.
class Traffic {
 public:
  Traffic(const Roads& roads, const DriveOptions& options);

  /// Adds the vehicles that are near the car at `time`, but not one that would run into it.
  void add_vehicles(const Roads& roads, const Trajectory& journey, double time,
                    std::vector<Solid>& solids) const;

 private:
  struct Vehicle {
    Pose2 lane;     ///< where it starts, and its direction
    double length;  ///< m, of the lane; at the end the vehicle starts again
    double start;   ///< m
    double speed;   ///< m/s
    bool lorry;
  };

  std::vector<Vehicle> vehicles_;
  std::vector<double> companions_;  // s ahead on the car's own journey, so at nearly its speed
};

}  // namespace wayscan::sim::detail

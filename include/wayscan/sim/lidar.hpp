#pragma once

#include <vector>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan::sim {

/// A LiDAR that sweeps clockwise, with evenly spaced beams. The default is like a Velodyne HDL-64.
struct Lidar {
  int beams = 64;
  int columns = 1800;
  double lowest = radians(-24.8);  ///< elevation of a beam
  double highest = radians(2);
  double field_of_view = 2 * pi;  ///< around the x axis
  double max_range = 120;         ///< m
  double range_noise = 0.02;      ///< m, standard deviation
  double dropout = 0.02;          ///< share of the returns that are lost
  double sweep_time = 0.1;        ///< s; 0 gives scans without motion distortion or times

  /// Typical of sensors with this many beams: 30 degrees high up to 32, and 45 above 64.
  static Lidar with_beams(int beams) {
    if (beams <= 32)
      return {.beams = beams, .lowest = radians(-15), .highest = radians(15), .max_range = 100};
    if (beams <= 64) return {.beams = beams};
    return {.beams = beams,
            .columns = 1024,
            .lowest = radians(-22.5),
            .highest = radians(22.5),
            .max_range = 200};
  }
};

/// Its stamp is the middle of the sweep.
struct SimulatedScan : Scan {
  std::vector<bool> moving{};  ///< per point: whether it lies on a moving vehicle
};

}  // namespace wayscan::sim

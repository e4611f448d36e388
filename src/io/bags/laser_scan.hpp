#pragma once

#include "io/bags/message_reader.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail {

/// Reads a sensor_msgs/LaserScan as points at z = 0, without the rays that had no return. Times count from
/// the earliest ray, whether or not that had one. Throws Malformed.
CloudDescription read_laser_scan(MessageReader& reader, PointCloud& cloud, const Notify& notify);

}  // namespace wayscan::detail

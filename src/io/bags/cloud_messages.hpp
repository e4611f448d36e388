#pragma once

#include "io/bags/bag.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail {

/// Reads a sensor_msgs/PointCloud2, a sensor_msgs/LaserScan or a Livox CustomMsg. Throws Malformed.
CloudDescription read_cloud_message(const Message& message, Scan& scan, const Notify& notify);

}  // namespace wayscan::detail

// The logs of other sensors, sorted by time. Each reader takes a table with a header, a bag, or a KITTI raw
// drive's OXTS records, and throws FileError. Times are NaN if the log has no stamps.
#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/measurements.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

struct LogOptions {
  std::string topic{};  ///< needed if a bag has several that fit
  Notify notify{};
  std::filesystem::path metadata{};  ///< as in RecordingOptions
};

/// From a bag, it reads NavSatFix. It also takes NMEA 0183, GPX and RTKLIB solutions. Records without a fix
/// are left out.
std::vector<GnssFix> read_gnss(const std::filesystem::path& path, const LogOptions& options = {});

/// From a bag, it reads Imu. An orientation that was never set, or that the other readings contradict, is
/// left out. An extra of the Python package adds an Ouster's IMU packets, in a pcap or a bag.
std::vector<ImuReading> read_imu(const std::filesystem::path& path, const LogOptions& options = {});

/// From a bag, it reads the speed and yaw of Odometry. That yaw counts from wherever the odometry started.
std::vector<VehicleReading> read_vehicle_log(const std::filesystem::path& path,
                                             const LogOptions& options = {});

}  // namespace wayscan

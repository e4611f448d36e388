// The records of the GNSS and inertial unit in KITTI's raw drives.
#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/core/measurements.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

inline constexpr std::size_t oxts_columns = 30;

struct OxtsRecord {
  GnssFix fix;
  ImuReading imu;
  VehicleReading vehicle;
};

/// From a drive's folder, its `oxts` or `oxts/data`, or one file of records. Throws FileError.
std::vector<OxtsRecord> read_oxts(const std::filesystem::path& path, const Notify& notify);

}  // namespace wayscan::detail

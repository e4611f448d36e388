// Trajectories and logs as tables. Each `is_` function may look for the header, and reads at most one row.
#pragma once

#include "io/text/table.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::detail {

bool is_trajectory_table(Table& table);
bool is_gnss_table(Table& table);
bool is_imu_table(Table& table);
bool is_vehicle_table(Table& table);

TrajectoryFile read_trajectory_table(Table& table, const Notify& notify);
std::vector<GnssFix> read_gnss_table(Table& table, const Notify& notify);
std::vector<PositionFix> read_position_table(Table& table, const Notify& notify);
std::vector<ImuReading> read_imu_table(Table& table, const Notify& notify);
std::vector<VehicleReading> read_vehicle_table(Table& table, const Notify& notify);

/// From the columns x, y, z, qx, qy, qz, qw, which start at `first`.
Pose3 pose_in_row(Table& row, std::size_t first);

}  // namespace wayscan::detail

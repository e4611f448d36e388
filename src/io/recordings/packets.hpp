// Where a bag or a capture has a LiDAR's raw packets, and which frames those are in. Extras decode them.
#pragma once

#include "io/extras.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::detail {

/// The extra that decodes a topic of a bag, if any does.
std::optional<Extra> extra_of(const Topic& topic);

bool has_lidar_packets(const Topic& topic);
/// For a topic of a bag, or a stream of a capture.
bool has_imu_packets(const Topic& topic);

/// Packets name no frame, so these are the names that Ouster's driver gives. Where a bag has several such
/// sensors, each is put into the namespace of its topics.
std::string ouster_lidar_frame(std::span<const Topic> topics = {}, const std::string& topic = {});
std::string ouster_imu_frame(std::span<const Topic> topics = {}, const std::string& topic = {});

/// Moves `T_lidar_imu` of a source of packets into the frame tree. It would otherwise pass for the mount of
/// any other IMU too.
void link_own_imu(RecordingInfo& info);

/// The packets that `read_imu` takes: a capture's, or a bag's if they are named or it has no Imu messages.
std::optional<PacketInput> find_imu_packets(const std::filesystem::path& path, const LogOptions& options);

}  // namespace wayscan::detail

// Drives of a vehicle with several sensors, and the messages that they send.
#pragma once

#include "support/bags.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

inline constexpr double epoch = 1.7e9;  ///< s, at the start of a drive

/// The vehicle's frame, on the ground. It pulls away from rest, and weaves down the middle of `street()`.
inline Pose3 vehicle_at(double time) {
  const double way = time <= 0 ? 0 : 14 * time - 14 * (1 - std::exp(-time)) + 3 * (1 - std::cos(0.9 * time));
  return Pose3::from_euler(0, 0, std::atan(0.25 * std::sin(way / 8)), {way, 2 * (1 - std::cos(way / 8)), 0});
}

/// Its times count from the middle of the sweep, which is at `time`.
inline Scan rig_scan(double time, const Pose3& T_base_lidar, double sweep_time = 0.1) {
  static const Scene scene = street();
  sim::Lidar lidar = small_lidar(sweep_time);
  lidar.columns = 450;
  Scan scan = scan_at(
      scene, [&](double at) { return vehicle_at(at) * T_base_lidar; }, time, lidar);
  scan.time = epoch + time;
  return scan;
}

/// The point times are doubles in s, unless `time_field` gives each one's bytes, with their `type` and
/// `count`.
struct CloudMessage {
  std::string frame = "lidar";
  std::string topic = "/points";
  std::function<std::string(double)> time_field = [](double time) { return raw(time); };
  std::uint8_t type = 8;
  std::uint32_t count = 1;

  BagMessage operator()(double stamp, const PointCloud& cloud, Wire wire = Wire::cdr) const {
    constexpr std::uint8_t no = 0;
    constexpr std::uint8_t float32 = 7;
    std::string data;
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const Point3& point = cloud.points[i];
      data += raw(point.x(), point.y(), point.z()) + (cloud.has_time() ? time_field(cloud.times[i]) : "");
    }
    const auto width = static_cast<std::uint32_t>(cloud.size());
    MessageWriter writer(wire, stamp, frame);
    writer.put(1U, width, cloud.has_time() ? 4U : 3U);
    writer.text("x").put(0U, float32, 1U).text("y").put(4U, float32, 1U).text("z").put(8U, float32, 1U);
    if (cloud.has_time()) writer.text("timestamp").put(12U, type, count);
    const auto size = static_cast<std::uint32_t>(data.size());
    writer.put(no, size / width, size).blob(data).put(no);
    return {topic, "sensor_msgs/PointCloud2", stamp, writer.bytes()};
  }
};

inline MessageWriter& put_pose(MessageWriter& writer, const Pose3& pose) {
  for (const double value : pose.translation()) writer.put(value);
  for (const double value : pose.quaternion().coeffs()) writer.put(value);
  return writer;
}

struct StaticLink {
  std::string parent;
  std::string child;
  Pose3 T_parent_child;
};

inline BagMessage tf_static(const std::vector<StaticLink>& links, Wire wire = Wire::cdr) {
  MessageWriter writer(wire);
  writer.put(static_cast<std::uint32_t>(links.size()));
  for (const auto& [parent, child, pose] : links)
    put_pose(writer.header(epoch - 9, parent).text(child), pose);
  return {"/tf_static", "tf2_msgs/TFMessage", epoch - 9, writer.bytes()};
}

inline std::string sorted_mcap(BagMessages messages) {
  std::ranges::stable_sort(messages, {}, &BagMessage::log_time);
  return mcap(messages, "", "cdr");
}

/// m; the most that a path strays from that of a frame on the vehicle, each seen from its first pose.
inline double stray_at_stamps(const Trajectory& found, const Pose3& T_base_frame = {}) {
  const auto truth = [&](std::size_t i) { return vehicle_at(found.times[i] - epoch) * T_base_frame; };
  double worst = 0;
  for (std::size_t i = 0; i < found.size(); ++i)
    worst = std::max(
        worst, metres_between(found.poses[0].inverse() * found.poses[i], truth(0).inverse() * truth(i)));
  return worst;
}

}  // namespace wayscan::test

// ROS messages, serialized as their definitions say.
#pragma once

#include <algorithm>
#include <cmath>

#include "support/files.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::test {

enum class Wire { ros1, cdr, cdr_big_endian };

class MessageWriter {
 public:
  explicit MessageWriter(Wire wire) : wire_(wire) {}
  /// Starts with the header.
  MessageWriter(Wire wire, double time, const std::string& frame = "lidar") : wire_(wire) {
    header(time, frame);
  }

  MessageWriter& header(double time, const std::string& frame) {
    if (wire_ == Wire::ros1) put(0U);
    put(static_cast<std::uint32_t>(time), static_cast<std::uint32_t>(std::lround(1e9 * std::fmod(time, 1))));
    return text(frame);
  }

  template <class... Values>
  MessageWriter& put(Values... values) {
    (put_one(raw(values)), ...);
    return *this;
  }

  MessageWriter& zeros(int doubles) {
    for (int i = 0; i < doubles; ++i) put(0.0);
    return *this;
  }

  MessageWriter& blob(const std::string& bytes) {
    put(static_cast<std::uint32_t>(bytes.size())).bytes_ += bytes;
    return *this;
  }

  MessageWriter& text(const std::string& value) { return blob(wire_ == Wire::ros1 ? value : value + '\0'); }

  [[nodiscard]] std::string bytes() const {
    return wire_ == Wire::ros1 ? bytes_ : std::string{0, wire_ == Wire::cdr ? '\1' : '\0', 0, 0} + bytes_;
  }

 private:
  void put_one(std::string value) {
    while (wire_ != Wire::ros1 && bytes_.size() % value.size() != 0) bytes_ += '\0';
    if (wire_ == Wire::cdr_big_endian) std::ranges::reverse(value);
    bytes_ += value;
  }

  Wire wire_;
  std::string bytes_;
};

struct BagMessage {
  std::string topic;
  std::string type;  ///< as ROS 1 spells it
  double log_time;
  std::string bytes;
};

/// The cloud needs intensities and times. Each of its `rows` is followed by padding, if there are several.
inline BagMessage point_cloud2(Wire wire, const Scan& scan, const std::string& topic = "/points",
                               std::uint32_t rows = 1) {
  const PointCloud& cloud = scan.cloud;
  const auto width = static_cast<std::uint32_t>(cloud.size() / rows);
  const std::uint32_t padding = rows > 1 ? 6 : 0;
  std::string data;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3& point = cloud.points[i];
    data += raw(point.x(), point.y(), point.z(), 0U, cloud.intensities[i],
                static_cast<std::uint32_t>(1e9 * cloud.times[i]));
    if ((i + 1) % width == 0) data.append(padding, 'p');
  }
  constexpr std::uint8_t no = 0;
  constexpr std::uint8_t uint32 = 6;
  constexpr std::uint8_t float32 = 7;
  MessageWriter writer(wire, scan.time);
  writer.put(rows, width, 5U).text("x").put(0U, float32, 1U).text("y").put(4U, float32, 1U);
  writer.text("z")
      .put(8U, float32, 1U)
      .text("intensity")
      .put(16U, float32, 1U)
      .text("t")
      .put(20U, uint32, 1U);
  writer.put(no, 24U, 24 * width + padding).blob(data).put(no);
  return {topic, "sensor_msgs/PointCloud2", scan.time + 0.03, writer.bytes()};
}

inline BagMessage livox_message(Wire wire, const Scan& scan) {
  const PointCloud& cloud = scan.cloud;
  const auto count = static_cast<std::uint32_t>(cloud.size());
  MessageWriter writer(wire, scan.time);
  writer.put(static_cast<std::uint64_t>(1e9 * scan.time), count, '\0', '\0', '\0', '\0', count);
  for (std::size_t i = 0; i < count; ++i) {
    const Point3& point = cloud.points[i];
    writer.put(static_cast<std::uint32_t>(1e9 * cloud.times[i]), point.x(), point.y(), point.z(),
               static_cast<std::uint8_t>(cloud.intensities[i]), '\0', '\1');
  }
  return {"/livox/lidar", "livox_ros_driver2/CustomMsg", scan.time, writer.bytes()};
}

/// Its variance is 4 square metres.
inline BagMessage nav_sat_fix(Wire wire, double time, std::int8_t status, const Vector3& place) {
  MessageWriter writer(wire, time);
  writer.put(status, std::uint16_t{1}, place[0], place[1], place[2], 4.0)
      .zeros(3)
      .put(4.0)
      .zeros(3)
      .put(9.0, '\2');
  return {"/fix", "sensor_msgs/NavSatFix", time, writer.bytes()};
}

inline BagMessage imu_message(Wire wire, double time) {
  MessageWriter writer(wire, time);
  writer.put(0.0, 0.0, 0.6, 0.8).zeros(9).put(0.1, 0.2, 0.3).zeros(9).put(1.0, 2.0, 9.8).zeros(9);
  return {"/imu", "sensor_msgs/Imu", time, writer.bytes()};
}

/// Its speed is 7 m/s.
inline BagMessage odometry_message(Wire wire, double time, double x) {
  MessageWriter writer(wire, time);
  writer.text("base").put(x, 2.0, 3.0, 0.0, 0.0, 0.6, 0.8).zeros(36).put(7.0).zeros(41);
  return {"/odom", "nav_msgs/Odometry", time, writer.bytes()};
}

}  // namespace wayscan::test

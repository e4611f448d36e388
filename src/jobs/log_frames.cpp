#include "jobs/log_frames.hpp"

#include <fmt/format.h>

#include "io/recordings/bag_frames.hpp"
#include "io/recordings/packets.hpp"

namespace wayscan::detail::jobs {
namespace {

LogFrame frame_of_packets(const LogFile& log, std::string_view type, const RecordingInfo& info) {
  const auto packets = type == "/Imu" ? find_imu_packets(log.path, {log.topic}) : std::nullopt;
  if (!packets) return {};
  const std::string name =
      packets->bag ? ouster_imu_frame(packets->bag->topics(), packets->topic) : ouster_imu_frame();
  return {name, info.frames.find(info.frame, name)};
}

}  // namespace

LogFrame frame_of_log(const LogFile& log, std::string_view type, const ScanFeed& scans) {
  if (log.path.empty()) return {};
  const RecordingInfo& info = scans.info();
  if (bag_files(log.path).empty()) return frame_of_packets(log, type, info);
  Bag bag(log.path, {});
  const auto is_its = [&](const Topic& topic) {
    return topic.messages > 0 && topic.type.ends_with(type) &&
           (log.topic.empty() || trimmed(topic.name, "/") == trimmed(log.topic, "/"));
  };
  if (std::ranges::none_of(bag.topics(), is_its)) return frame_of_packets(log, type, info);
  bag.select(log.topic, {type}, "such messages");
  const std::string name = message_frame(bag, 0);
  if (name.empty()) return {};
  if (const std::optional<Pose3> known = info.frames.find(info.frame, name)) return {name, known};
  FrameTree own;
  add_static_transforms(bag, own, {});
  for (const std::string& shared : own.frames()) {
    const std::optional<Pose3> T_lidar_shared = info.frames.find(info.frame, shared);
    const std::optional<Pose3> T_shared_log = own.find(shared, name);
    if (T_lidar_shared && T_shared_log) return {name, *T_lidar_shared * *T_shared_log};
  }
  return {name};
}

std::optional<Pose3> mount_of_log(const LogFile& log, std::string_view type, const ScanFeed& scans,
                                  const char* consequence) {
  const auto [frame, T_lidar_log] = frame_of_log(log, type, scans);
  const RecordingInfo& info = scans.info();
  if (!frame.empty() && frame != info.frame && T_lidar_log)
    scans.monitor().note(
        fmt::format("the extrinsic of {} in {} is taken from the frame tree", frame, info.frame));
  if (!frame.empty() && !T_lidar_log && !info.T_lidar_imu)
    scans.monitor().note(fmt::format("{}: nothing links its frame {} to the scans' frame {}, so {}",
                                     log.path.string(), frame, info.frame, consequence));
  return T_lidar_log ? T_lidar_log : info.T_lidar_imu;
}

}  // namespace wayscan::detail::jobs

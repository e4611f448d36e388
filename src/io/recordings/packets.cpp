#include "io/recordings/packets.hpp"

#include "io/signature.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view ouster_lidar_name = "os_sensor";
constexpr std::string_view ouster_imu_name = "os_imu";

bool ends_with_word(const Topic& topic, std::string_view word) {
  return lower_case(topic.name.substr(topic.name.rfind('/') + 1)).find(word) != std::string::npos;
}

std::string ouster_frame(std::span<const Topic> topics, const std::string& topic, std::string_view name) {
  const auto is_ouster = [](const Topic& other) {
    return extra_of(other) == Extra::ouster && has_lidar_packets(other);
  };
  const bool several = std::ranges::count_if(topics, is_ouster) > 1;
  return plain_frame(several ? topic.substr(0, topic.rfind('/') + 1) : "").append(name);
}

}  // namespace

std::optional<Extra> extra_of(const Topic& topic) {
  if (topic.messages == 0) return std::nullopt;
  if (topic.type.ends_with("/VelodyneScan")) return Extra::velodyne;
  return topic.type.ends_with("/PacketMsg") ? std::optional(Extra::ouster) : std::nullopt;
}

bool has_lidar_packets(const Topic& topic) {
  return extra_of(topic) && !has_imu_packets(topic) && !ends_with_word(topic, "zone");
}

bool has_imu_packets(const Topic& topic) {
  return topic.type == "Ouster IMU packets" ||
         (extra_of(topic) == Extra::ouster && ends_with_word(topic, "imu"));
}

std::string ouster_lidar_frame(std::span<const Topic> topics, const std::string& topic) {
  return ouster_frame(topics, topic, ouster_lidar_name);
}

std::string ouster_imu_frame(std::span<const Topic> topics, const std::string& topic) {
  return ouster_frame(topics, topic, ouster_imu_name);
}

void link_own_imu(RecordingInfo& info) {
  if (!info.T_lidar_imu || !info.frame.ends_with(ouster_lidar_name)) return;
  const std::string imu =
      info.frame.substr(0, info.frame.size() - ouster_lidar_name.size()).append(ouster_imu_name);
  if (!info.frames.find(info.frame, imu)) info.frames.add(info.frame, imu, *info.T_lidar_imu);
  info.T_lidar_imu.reset();
}

std::optional<PacketInput> find_imu_packets(const std::filesystem::path& path, const LogOptions& options) {
  if (signature_at(path) == Signature::capture) return {{path, nullptr, options.topic, options.metadata}};
  if (bag_files(path).empty()) return std::nullopt;
  const auto bag = std::make_shared<const Bag>(path, Notify());
  std::vector<std::string> names;
  for (const Topic& topic : bag->topics()) {
    if (!options.topic.empty() && trimmed(topic.name, "/") != trimmed(options.topic, "/")) continue;
    if (topic.messages > 0 && topic.type.ends_with("/Imu")) return std::nullopt;
    if (has_imu_packets(topic)) names.push_back(topic.name);
  }
  if (names.size() > 1)
    throw FileError(
        path, fmt::format("has several topics with IMU packets; choose one: {}", fmt::join(names, ", ")));
  if (names.empty()) return std::nullopt;
  return {{path, bag, names[0], options.metadata}};
}

}  // namespace wayscan::detail

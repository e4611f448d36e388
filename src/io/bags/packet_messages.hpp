// The ROS messages that carry a LiDAR's raw packets, or its metadata.
#pragma once

#include "io/bags/message_reader.hpp"

namespace wayscan::detail {

struct StampedPacket {
  double time = 0;  ///< s
  std::string bytes;
};

struct PacketMessage {
  double time = 0;  ///< s
  std::vector<StampedPacket> packets{};
};

/// A VelodyneScan, an Ouster's PacketMsg, or a String, whose text counts as a packet. Throws Malformed.
inline PacketMessage read_packet_message(const Message& message) {
  constexpr std::size_t velodyne_bytes = 1206;
  if (!message.type.ends_with("/VelodyneScan")) {
    MessageReader reader(message, MessageReader::Headless());
    const std::string_view bytes =
        message.type.ends_with("/String") ? reader.text() : reader.take(reader.get<std::uint32_t>());
    return {message.log_time, {{message.log_time, std::string(bytes)}}};
  }
  MessageReader reader(message);
  PacketMessage scan{reader.time()};
  for (std::size_t left = reader.list_length(); left > 0; --left) {
    const double seconds = reader.get<std::uint32_t>();
    const double time = seconds + 1e-9 * reader.get<std::uint32_t>();
    scan.packets.push_back({time > 0 ? time : scan.time, std::string(reader.take(velodyne_bytes))});
  }
  return scan;
}

}  // namespace wayscan::detail

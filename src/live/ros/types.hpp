// The message types, and how ROS 2 names them and its topics in DDS.
#pragma once

#include <string>
#include <string_view>

namespace wayscan::detail::live {

struct RosType {
  std::string_view name;  ///< as ROS 1 and the readers of bags spell it
  std::string_view hash;  ///< RIHS01, of its definition. Since Iron, nodes warn of an endpoint without one.
};

namespace types {
inline constexpr RosType clock{"rosgraph_msgs/Clock",
                               "692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564"};
inline constexpr RosType cloud{"sensor_msgs/PointCloud2",
                               "9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5"};
inline constexpr RosType diagnostics{"diagnostic_msgs/DiagnosticArray",
                                     "5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e"};
inline constexpr RosType grid{"nav_msgs/OccupancyGrid",
                              "8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7"};
inline constexpr RosType nodes{"rmw_dds_common/ParticipantEntitiesInfo",
                               "91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"};
inline constexpr RosType odometry{"nav_msgs/Odometry",
                                  "3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0"};
inline constexpr RosType path{"nav_msgs/Path",
                              "1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b"};
inline constexpr RosType pose{"geometry_msgs/PoseWithCovarianceStamped",
                              "26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e"};
inline constexpr RosType transforms{"tf2_msgs/TFMessage",
                                    "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"};
}  // namespace types

/// A publisher or a subscription.
struct Endpoint {
  std::string topic{};  ///< such as "/points"; only `node_topic` has no slash
  std::string type{};   ///< such as "sensor_msgs/PointCloud2"
  bool reliable = true;
  bool latched = false;  ///< transient local
  std::string hash{};    ///< of the type; empty before Iron

  auto operator<=>(const Endpoint&) const = default;
};

/// Each process says here which nodes it has, and which endpoints are theirs.
inline constexpr const char* node_topic = "ros_discovery_info";

inline Endpoint endpoint_of(std::string topic, const RosType& type, bool latched = false) {
  return {std::move(topic), std::string(type.name), true, latched, std::string(type.hash)};
}

inline std::string dds_topic_name(const std::string& topic) {
  return topic == node_topic ? topic : "rt" + topic;
}

/// It is empty for what is no ROS 2 topic, such as a service's.
inline std::string ros_topic_name(std::string_view name) {
  if (name == node_topic) return node_topic;
  return std::string(name.starts_with("rt/") ? name.substr(2) : "");
}

inline constexpr std::string_view dds_type_infix = "::msg::dds_::";

inline std::string dds_type_name(std::string type) {
  const std::size_t slash = type.find('/');
  return slash == std::string::npos ? type : type.replace(slash, 1, dds_type_infix) + '_';
}

/// A name of another form stays as it is.
inline std::string ros_type_name(std::string name) {
  const std::size_t infix = name.find(dds_type_infix);
  if (infix == std::string::npos || !name.ends_with('_')) return name;
  name.pop_back();
  return name.replace(infix, dds_type_infix.size(), "/");
}

}  // namespace wayscan::detail::live

// Where a node looks for others, by ROS 2's environment variables.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace wayscan::detail::live {

struct Network {
  enum class Range {
    subnet,
    localhost,  ///< Such nodes look only at this machine and the peers, but may speak through any interface.
    loopback,   ///< ROS_LOCALHOST_ONLY
    off,
  };

  /// The value of a variable, which is empty if it is not set.
  using Environment = std::function<std::string(const char*)>;

  /// Throws InvalidArgument for a value that ROS 2 would not take. To guess might join the wrong robot.
  explicit Network(const Environment& environment);

  /// For Cyclone DDS, to be tried in turn: it refuses an interface that is named twice, as the best one may
  /// be the loopback, or be in the user's own settings. Those come last in each, and so overrule the rest.
  [[nodiscard]] std::vector<std::string> configurations() const;
  /// Such as "domain 0, on this machine only".
  [[nodiscard]] std::string description() const;

  std::uint32_t domain = 0;
  Range range = Range::subnet;
  std::vector<std::string> peers{};
  std::string own_configuration{};  ///< CYCLONEDDS_URI
  bool before_iron = false;         ///< by ROS_DISTRO
};

std::string process_environment(const char* name);

/// Says how to raise the system's limit on receive buffers, if that is too low for large clouds.
std::string receive_buffer_advice();

}  // namespace wayscan::detail::live

#pragma once

#include <map>
#include <optional>
#include <set>

#include "live/node.hpp"
#include "live/ros/types.hpp"

namespace wayscan::detail::live {

enum class Role { scans, imu, wheels, fixes, extrinsics, initial_pose, clock };

/// `name` from the root: one without a slash in front is in the namespace. Throws if ROS 2 would refuse it.
std::string resolved_name(std::string_view space, std::string_view name);

/// Decides what to subscribe to, as publishers come and go. A subscription outlives its publisher, so that
/// one that restarts loses nothing.
class TopicChoice {
 public:
  TopicChoice(const NodeOptions& options, Notify notify);

  void update(std::vector<Endpoint> publishers);
  /// Until this, all topics that may have the scans are subscribed to, and other sensors may still change.
  void settle_on(std::vector<std::string> scan_topics);

  [[nodiscard]] std::set<Endpoint> subscriptions() const;
  [[nodiscard]] Role role_of(const Endpoint& subscription) const { return chosen_.at(subscription); }
  /// Those that were given, or settled on.
  [[nodiscard]] const std::vector<std::string>& scan_topics() const { return named_.at(Role::scans); }

  /// Each topic on a new line, with the reason why no scans come from it.
  [[nodiscard]] std::string explanation() const;

 private:
  [[nodiscard]] std::string objection(Role role, const Endpoint& publisher) const;
  [[nodiscard]] std::set<std::string> topics_for(Role role) const;
  void choose_sensor(Role role);
  void follow(Role role, const std::string& topic);

  Notify notify_;
  std::string space_;
  std::map<Role, std::vector<std::string>> named_;  // empty where any topic will do; no entry for no use
  bool settled_ = false;
  std::vector<Endpoint> publishers_;
  std::map<Endpoint, Role> chosen_;
  std::set<std::string> known_scan_topics_;
};

}  // namespace wayscan::detail::live

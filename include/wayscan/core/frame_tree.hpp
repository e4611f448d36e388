#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan {
namespace detail {

/// ROS 1 may put a slash before a frame's name, which means nothing.
inline std::string plain_frame(std::string_view name) {
  return std::string(name.substr(std::min(name.find_first_not_of('/'), name.size())));
}

}  // namespace detail

/// Named frames that are fixed to each other, as the sensors of a vehicle are. Each has one parent at most.
class FrameTree {
 public:
  /// The newest link holds: it replaces the child's earlier one, and one that would close a loop.
  void add(std::string_view parent, std::string_view child, const Pose3& T_parent_child) {
    const std::string above = detail::plain_frame(parent);
    const std::string below = detail::plain_frame(child);
    detail::require(above != below, "a frame cannot be its own parent");
    detail::require(T_parent_child.matrix().allFinite(), "a frame's pose must be finite");
    links_.erase(below);
    if (root_of(above).parent == below) links_.erase(above);
    links_[below] = {above, T_parent_child};
  }

  /// T_a_b, if links lead from one to the other.
  [[nodiscard]] std::optional<Pose3> find(std::string_view a, std::string_view b) const {
    const Link from = root_of(detail::plain_frame(a));
    const Link to = root_of(detail::plain_frame(b));
    if (from.parent != to.parent) return std::nullopt;
    if (detail::plain_frame(a) == detail::plain_frame(b)) return Pose3();
    return from.T_parent_child.inverse() * to.T_parent_child;
  }

  /// Sorted.
  [[nodiscard]] std::vector<std::string> frames() const {
    std::set<std::string> names;
    for (const auto& [child, link] : links_) names.insert({child, link.parent});
    return {names.begin(), names.end()};
  }

 private:
  struct Link {
    std::string parent;
    Pose3 T_parent_child;
  };

  [[nodiscard]] Link root_of(const std::string& frame) const {
    Link way{frame, {}};
    for (auto up = links_.find(frame); up != links_.end(); up = links_.find(way.parent))
      way = {up->second.parent, up->second.T_parent_child * way.T_parent_child};
    return way;
  }

  std::map<std::string, Link> links_;  // by child
};

}  // namespace wayscan

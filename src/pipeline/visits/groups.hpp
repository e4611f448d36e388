#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace wayscan::detail {

/// Disjoint sets of the numbers below a count.
class Groups {
 public:
  explicit Groups(std::size_t count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }

  /// The least member of the group.
  std::size_t of(std::size_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  /// Returns whether they were apart.
  bool join(std::size_t a, std::size_t b) {
    const auto [low, high] = std::minmax({of(a), of(b)});
    parents_[high] = low;
    return low != high;
  }

 private:
  std::vector<std::size_t> parents_;
};

}  // namespace wayscan::detail

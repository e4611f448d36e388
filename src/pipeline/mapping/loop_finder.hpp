#pragma once

#include <set>

#include "pipeline/mapping/key_scans.hpp"
#include "pipeline/mapping/loop_matcher.hpp"

namespace wayscan::detail {

struct FoundLoop {
  std::size_t from;  ///< a key
  std::size_t to;
  LoopMatch match;
};

/// Proposes pairs of submaps, verifies them, and keeps the loops that agree with each other.
class LoopFinder {
 public:
  /// `from_fix` has each key's exposure to the nearest GNSS fix, or infinity. It may be empty if there is
  /// none.
  LoopFinder(const KeyChain& chain, std::vector<const Submap*> submaps, std::vector<double> from_fix,
             const GraphSlamOptions& options);

  /// Tries the pairs that look alike, or lie close at these poses of the keys, and that it has not tried
  /// before. Returns whether it found another loop.
  bool search(const std::vector<Pose3>& poses);

  /// The same for one more submap alone, which is later than all others.
  bool add(const Submap& submap, const std::vector<Pose3>& poses, LoopMatcher& matcher);

  [[nodiscard]] std::vector<FoundLoop> consistent_loops() const;

 private:
  [[nodiscard]] DriftBound bound_between(std::size_t from, std::size_t to) const;
  [[nodiscard]] Expectation expectation(std::size_t from, std::size_t to,
                                        const std::vector<Pose3>& poses) const;
  [[nodiscard]] std::vector<std::size_t> candidates_for(std::size_t later,
                                                        const std::vector<Pose3>& poses) const;
  [[nodiscard]] bool contradict(const FoundLoop& a, const FoundLoop& b) const;
  void search_from(std::size_t later, const std::vector<Pose3>& poses, LoopMatcher& matcher);
  void compare(const FoundLoop& loop);

  const KeyChain& chain_;
  std::vector<const Submap*> submaps_;
  std::vector<double> from_fix_;
  const GraphSlamOptions& options_;
  std::vector<std::set<std::size_t>> tried_;              // per submap, the earlier ones
  std::vector<std::vector<FoundLoop>> found_;             // per submap
  std::vector<FoundLoop> loops_;                          // the same in one row
  std::vector<std::vector<std::size_t>> contradictions_;  // per loop, the others in that row
};

}  // namespace wayscan::detail

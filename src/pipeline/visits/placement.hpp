// Loops between maps, which tell how one lies on the others.
#pragma once

#include <map>

#include "pipeline/mapping/loop_matcher.hpp"

namespace wayscan::detail {

/// A submap, as a part of a graph that holds several maps.
struct Site {
  Submap submap;
  std::size_t map;
  std::size_t scan;    ///< of the submap's middle view
  std::size_t vertex;  ///< the last one up to that scan
  Pose3 T_scan_view;
  Pose3 T_vertex_view;
};

/// Between two sites.
struct Link {
  std::size_t from;  ///< of a map that is placed
  std::size_t to;
  LoopMatch match;
};

/// Searches the sites of one map among those of the maps that are placed. Poses are those of the graph.
class LinkFinder {
 public:
  LinkFinder(std::span<const Site> sites, const Threads& threads) : sites_(sites), threads_(threads) {}

  void choose(std::size_t map, const std::vector<bool>& placed);

  /// Between sites that look alike, wherever they lie.
  std::vector<Link> by_looks();

  /// Between sites that lie close, as far as `bound` allows for each source site. It skips those that are
  /// `linked`.
  std::vector<Link> by_place(std::span<const Pose3> poses, std::span<const Link> linked,
                             const std::function<DriftBound(const Vector3&)>& bound) const;

  /// How many source sites lie right on a target's.
  [[nodiscard]] std::size_t overlapping(std::span<const Pose3> poses) const;

  [[nodiscard]] Pose3 pose_of(std::size_t site, std::span<const Pose3> poses) const {
    return poses[sites_[site].vertex] * sites_[site].T_vertex_view;
  }

  /// What would move the source's map so that the link holds.
  [[nodiscard]] Pose3 motion_for(const Link& link, std::span<const Pose3> poses) const {
    return pose_of(link.from, poses) * link.match.T_target_source * pose_of(link.to, poses).inverse();
  }

  /// Those links that hold too, but for the maps' drift, if this one does.
  [[nodiscard]] std::vector<Link> backing(const Link& link, std::span<const Link> links,
                                          std::span<const Pose3> poses) const;

 private:
  using Pair = std::pair<std::size_t, std::size_t>;

  [[nodiscard]] std::vector<Link> matched(std::span<const Pair> pairs,
                                          const std::function<Expectation(Pair)>& expected) const;

  std::span<const Site> sites_;
  const Threads& threads_;
  std::vector<std::size_t> sources_;
  std::vector<std::size_t> targets_;
  std::map<Pair, std::optional<Link>> by_looks_;  // each pair that was tried
};

/// How far two solved maps may disagree, so far from a place at which they agree.
DriftBound drift_between_maps(double distance);

}  // namespace wayscan::detail

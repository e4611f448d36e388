// Adds tracks to the network, so that a lane which is driven again is there only once.
#pragma once

#include "wayscan/lines/detail/lane_matching.hpp"

namespace wayscan::detail::lane_map {

struct LaneWeavingConstants {
  static constexpr std::size_t shortest_lap = 30;  ///< stations; a car's turning circle is about that long
  static constexpr std::size_t blend = 12;  ///< stations, over which a branch is bent to meet a lane exactly
};

/// The end of the part from `first` on that does not come back onto itself, with room to blend after it.
inline std::size_t lap_end(const Track& track, const PlanIndex& index, std::size_t first) {
  using C = LaneWeavingConstants;
  for (std::size_t i = first + C::shortest_lap; i < track.size(); ++i) {
    for (const std::size_t earlier : index.near(track[i].at, passing_radius)) {
      if (earlier >= first && earlier + C::shortest_lap <= i && passes(track[i], track[earlier]))
        return i - C::blend;
    }
  }
  return track.size() - 1;
}

/// Moves the first of some stations onto `target`, those behind it less and less, and the last not at all.
inline void bend_onto(Track& stations, const Station& target) {
  const std::size_t count = std::min(LaneWeavingConstants::blend, stations.size() - 1);
  const Vector3 shift = target.at - stations[0].at;
  const Vector2 turn = target.ahead - stations[0].ahead;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = (1 + std::cos(pi * static_cast<double>(i) / static_cast<double>(count))) / 2;
    stations[i].at += share * shift;
    stations[i].ahead = (stations[i].ahead + share * turn).normalized();
  }
}

/// The strand that goes on from a node: the newest one if that ends there, and otherwise a fork.
inline Strand& strand_from(LaneNetwork& network, std::optional<std::size_t> node) {
  if (!node) return network.strands.emplace_back();
  Strand& newest = network.strands.back();
  if (!newest.merges && newest.nodes.back() == *node) return newest;
  return network.strands.emplace_back(Strand{.nodes = {*node}, .forks = true});
}

/// Makes nodes of the stations, but for a first one that is at `from` and a last one that is at `to`.
inline void add_branch(LaneNetwork& network, std::span<const Station> driven, std::optional<std::size_t> from,
                       std::optional<std::size_t> to) {
  Track bent(driven.begin(), driven.end());
  if (from) bend_onto(bent, network.nodes[*from]);
  if (to) {
    std::ranges::reverse(bent);
    bend_onto(bent, network.nodes[*to]);
    std::ranges::reverse(bent);
  }
  Strand& strand = strand_from(network, from);
  const auto lead_to = [&](std::size_t node) {
    if (!strand.nodes.empty()) {
      network.nodes[strand.nodes.back()].next.push_back(node);
      ++network.nodes[node].entries;
    }
    strand.nodes.push_back(node);
  };
  for (std::size_t i = from ? 1 : 0; i < bent.size() - (to ? 1 : 0); ++i) {
    network.nodes.emplace_back(LaneNode{bent[i]}).note_pass(driven[i].at);
    lead_to(network.nodes.size() - 1);
  }
  if (to) lead_to(*to);
  strand.merges = to.has_value();
}

/// Returns the node of the last station.
inline std::size_t weave_lap(LaneNetwork& network, std::span<const Station> lap,
                             std::optional<std::size_t> start) {
  const LaneMatches matches = LaneMatcher(network.nodes).match(lap, start);
  for (std::size_t i = 0; i < lap.size(); ++i) {
    if (matches[i]) network.nodes[*matches[i]].note_pass(lap[i].at);
  }
  for (std::size_t first = 0, last = 1; last < lap.size(); first = last++) {
    if (matches[first] && matches[last]) continue;
    while (last + 1 < lap.size() && !matches[last]) ++last;
    add_branch(network, lap.subspan(first, last - first + 1), matches[first], matches[last]);
  }
  return matches.back().value_or(network.nodes.size() - 1);
}

inline void weave(LaneNetwork& network, const Track& track) {
  const PlanIndex index(track);
  std::optional<std::size_t> node;
  for (std::size_t first = 0; first + 1 < track.size();) {
    const std::size_t last = lap_end(track, index, first);
    node = weave_lap(network, std::span(track).subspan(first, last - first + 1), node);
    first = last;
  }
}

}  // namespace wayscan::detail::lane_map

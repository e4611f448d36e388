// Cuts the network into lanes: at junctions, where a bound changes its kind, and abreast in opposite lanes.
#pragma once

#include <map>

#include "wayscan/lines/detail/lane_pairing.hpp"
#include "wayscan/lines/simplify.hpp"

namespace wayscan::detail::lane_map {

struct LaneCuttingConstants {
  static constexpr std::size_t shortest = 4;  ///< nodes; a kind that lasts less gets no lane of its own
  static constexpr std::size_t longest = 25;  ///< nodes; under a lap, so that no lane is its own successor
  /// A lane ends once it has turned this far, either way, so that its outline cannot come back across itself.
  static constexpr double most_turn = radians(120);
  static constexpr double tolerance = 0.02;  ///< m, of simplifying a bound; well under its error
};

/// Where to cut a stretch of `steps` steps, its ends included. `kinds_at` gives what a lane must not change.
template <class KindsAt>
std::vector<std::size_t> cuts_along(std::size_t steps, KindsAt kinds_at) {
  using C = LaneCuttingConstants;
  std::vector<std::size_t> cuts{0};
  const auto cut_up_to = [&](std::size_t end) {
    const std::size_t start = cuts.back();
    const std::size_t parts = (end - start + C::longest - 1) / C::longest;
    for (std::size_t part = 1; part <= parts; ++part) cuts.push_back(start + (end - start) * part / parts);
  };
  for (std::size_t i = C::shortest; i + C::shortest <= steps; ++i) {
    const auto before = kinds_at(cuts.back() + C::shortest - 1);
    const bool changed = kinds_at(i) != before && kinds_at(i + C::shortest - 1) != before;
    if (i >= cuts.back() + C::shortest && changed) cut_up_to(i);
  }
  cut_up_to(steps);
  return cuts;
}

class LaneCutter {
 public:
  explicit LaneCutter(LaneNetwork& network) : network_(network), is_cut_(network.nodes.size()) {
    for (const Strand& strand : network.strands)
      is_cut_[strand.nodes.front()] = is_cut_[strand.nodes.back()] = true;
  }

  /// Cuts both sides of a run at the same points of their shared line.
  void cut_abreast(const FacingRun& run) {
    std::vector<LaneNode>& nodes = network_.nodes;
    const std::vector<std::size_t> cuts = cuts_along(run.partners.size() - 1, [&](std::size_t i) {
      return std::pair(nodes[run.first + i].kind, nodes[run.partners[i]].kind[1 - run.side]);
    });
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      const std::size_t own = run.first + cuts[k];
      const std::size_t partner = run.partners[cuts[k]];
      is_cut_[own] = is_cut_[partner] = true;
      nodes[partner].bound[run.side] = nodes[own].bound[run.side];
      if (k == 0) continue;
      const std::size_t start = run.first + cuts[k - 1];
      facing_[start] = {partner, run.side};
      facing_[partner] = {start, run.side};
    }
  }

  [[nodiscard]] std::vector<Lane> lanes() const {
    const std::vector<Piece> pieces = all_pieces();
    std::multimap<std::size_t, std::size_t> starting_at;
    for (std::size_t i = 0; i < pieces.size(); ++i) starting_at.emplace(pieces[i].front(), i);
    std::vector<Lane> lanes;
    for (const auto piece : pieces) {
      Lane lane{bound_of(piece, left_side), bound_of(piece, right_side)};
      const auto [begin, end] = starting_at.equal_range(piece.back());
      for (auto next = begin; next != end; ++next) lane.successors.push_back(next->second);
      const auto facing = facing_.find(piece.front());
      if (facing != facing_.end() && facing->second.start < piece.front()) {
        const auto bound = facing->second.side == left_side ? &Lane::left : &Lane::right;
        lane.*bound = lanes[starting_at.find(facing->second.start)->second].*bound;
        std::ranges::reverse((lane.*bound).line.vertices);
      }
      lanes.push_back(std::move(lane));
    }
    return lanes;
  }

 private:
  using Piece = std::span<const std::size_t>;  ///< the nodes of a lane

  struct Facing {
    std::size_t start = 0;  ///< the first node of the opposite lane
    std::size_t side = left_side;
  };

  /// Adds the pieces of a stretch that faces no other.
  void cut_alone(Piece stretch, std::vector<Piece>& pieces) const {
    const auto node = [&](std::size_t i) -> const LaneNode& { return network_.nodes[stretch[i]]; };
    const std::vector<std::size_t> cuts =
        cuts_along(stretch.size() - 1, [&](std::size_t i) { return node(i).kind; });
    double turned = 0;
    for (std::size_t first = 0, last = 1; last < stretch.size(); ++last) {
      turned += std::acos(std::clamp(node(last - 1).ahead.dot(node(last).ahead), -1.0, 1.0));
      if (turned < LaneCuttingConstants::most_turn && !std::ranges::binary_search(cuts, last)) continue;
      pieces.push_back(stretch.subspan(first, last - first + 1));
      first = last;
      turned = 0;
    }
  }

  /// Those without a junction are in the order of their nodes.
  [[nodiscard]] std::vector<Piece> all_pieces() const {
    std::vector<Piece> pieces;
    for (const Strand& strand : network_.strands) {
      for (std::size_t first = 0, last = 1; last < strand.nodes.size(); first = last++) {
        while (!is_cut_[strand.nodes[last]]) ++last;
        const auto stretch = std::span(strand.nodes).subspan(first, last - first + 1);
        facing_.contains(stretch[0]) ? pieces.push_back(stretch) : cut_alone(stretch, pieces);
      }
    }
    return pieces;
  }

  /// Of the kind that most of its nodes have.
  [[nodiscard]] LaneBound bound_of(Piece piece, std::size_t side) const {
    Polyline line;
    std::map<BoundKind, int> votes;
    for (const std::size_t node : piece) {
      line.vertices.push_back(network_.nodes[node].bound[side]);
      ++votes[network_.nodes[node].kind[side]];
    }
    return {simplified(line, LaneCuttingConstants::tolerance),
            std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first};
  }

  LaneNetwork& network_;
  std::vector<bool> is_cut_;
  std::map<std::size_t, Facing> facing_;  // by the first node of a lane
};

}  // namespace wayscan::detail::lane_map

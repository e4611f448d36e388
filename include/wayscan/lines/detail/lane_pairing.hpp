// Finds where opposite lanes adjoin, and moves their bounds onto one line there.
#pragma once

#include "wayscan/lines/detail/lane_network.hpp"

namespace wayscan::detail::lane_map {

struct LanePairingConstants {
  static constexpr double opposite_cosine = -0.97;  ///< within 14 degrees; lanes that part are no pair
  static constexpr double widest_gap = 0.7;    ///< m between the bounds: a double line, but not an island
  static constexpr double most_overlap = 1.5;  ///< m; with more, both directions use one lane
  static constexpr double least_radius = 8;    ///< m; moving the inner bound of a tighter turn might fold it
  static constexpr std::size_t margin = 4;     ///< nodes before and after, over which a bound moves over
  static constexpr std::size_t shortest = 8;   ///< nodes; less is not worth three more lanelets
  static constexpr std::size_t longest_stride = 2;  ///< of the partners, from one node to the next
};

/// Nodes in a row, and the one that faces each of them. No junction lies among them.
struct FacingRun {
  std::size_t side = left_side;  ///< the same for both
  std::size_t first = 0;
  std::vector<std::size_t> partners{};  ///< of `first` and those after it, so in falling order
};

class LanePairer {
 public:
  explicit LanePairer(std::vector<LaneNode>& nodes) : nodes_(nodes), index_(nodes), taken_(nodes.size()) {}

  /// Each node is in one run at most.
  std::vector<FacingRun> pair_up() {
    std::vector<FacingRun> runs;
    for (const std::size_t side : both_sides) {
      for (std::size_t first = 0; first < nodes_.size(); ++first) {
        FacingRun run = run_from(first, side);
        if (run.partners.size() < C::shortest) continue;
        join(run);
        runs.push_back(std::move(run));
      }
    }
    return runs;
  }

 private:
  using C = LanePairingConstants;

  /// Whether a node has its margin to itself, with no junction or other run.
  [[nodiscard]] bool is_free(std::size_t node) const {
    if (node < C::margin || node + C::margin >= nodes_.size()) return false;
    for (std::size_t i = node - C::margin; i < node + C::margin; ++i) {
      const bool plain =
          nodes_[i].next.size() == 1 && nodes_[i].next[0] == i + 1 && nodes_[i + 1].entries == 1;
      if (!plain || taken_[i] || taken_[i + 1]) return false;
    }
    return true;
  }

  /// In m, and negative where the lanes overlap.
  static double gap_between(const LaneNode& own, const LaneNode& other, std::size_t side) {
    return own.aside(other.bound[side], side) - own.aside(own.bound[side], side);
  }

  /// On the normal of `own`: at the bound that was seen, and halfway if both or neither were.
  static Vector3 middle(const LaneNode& own, const LaneNode& other, std::size_t side) {
    const auto seen = [&](const LaneNode& node) {
      return node.kind[side] != BoundKind::unmarked ? 1.0 : 0.0;
    };
    const double share = (1 + seen(other) - seen(own)) / 2;
    const Vector2 across = gap_between(own, other, side) * own.toward(side);
    return own.bound[side] +
           share * Vector3(across.x(), across.y(), other.bound[side].z() - own.bound[side].z());
  }

  static bool adjoin(const LaneNode& own, const LaneNode& other, std::size_t side) {
    const double gap = gap_between(own, other, side);
    const Vector3 line = middle(own, other, side);
    const auto allows = [&](const LaneNode& node) {
      return node.kind[side] != BoundKind::kerb && node.radius[side] > C::least_radius &&
             node.aside(line, side) > node.least_offset(side);
    };
    return own.ahead.dot(other.ahead) < C::opposite_cosine && own.level_with(other.at) &&
           gap < C::widest_gap && gap > -C::most_overlap && allows(own) && allows(other);
  }

  /// A later node, so that each pair is found once.
  [[nodiscard]] std::optional<std::size_t> partner_of(std::size_t node, std::size_t side) const {
    const LaneNode& own = nodes_[node];
    const double reach = 2 * own.aside(own.bound[side], side) + C::most_overlap;
    std::optional<std::size_t> best;
    double least = LaneConstants::spacing;
    for (const std::size_t other : index_.near(own.bound[side], reach)) {
      const double stagger = std::abs(own.along(nodes_[other].bound[side]));
      if (other <= node + 2 * C::margin || stagger >= least || !adjoin(own, nodes_[other], side)) continue;
      best = other;
      least = stagger;
    }
    return best;
  }

  /// A partner may face two nodes, as on the inside of a bend, but no more, and the first only one. So each
  /// cut of a run has a partner of its own.
  static bool goes_on(std::span<const std::size_t> partners, std::size_t next) {
    if (partners.empty()) return true;
    const std::size_t last_but_one = partners[std::max<std::size_t>(partners.size(), 2) - 2];
    return next < last_but_one && next <= partners.back() && next + C::longest_stride >= partners.back();
  }

  [[nodiscard]] FacingRun run_from(std::size_t first, std::size_t side) const {
    FacingRun run{side, first};
    for (std::size_t node = first; is_free(node); ++node) {
      const std::optional<std::size_t> partner = partner_of(node, side);
      if (!partner || !is_free(*partner)) break;
      if (!goes_on(run.partners, *partner)) break;
      run.partners.push_back(*partner);
    }
    return run;
  }

  /// Moves the bounds of some nodes toward `places` with a `weight`, and those between and around them along.
  void move_bounds(std::span<const std::size_t> which, std::span<const Vector3> places, std::size_t side,
                   double weight) {
    const auto [low, high] = std::ranges::minmax(which);
    const std::size_t first = low - C::margin;
    std::vector<Vector3> shifts(high + C::margin - first + 1, Vector3::Zero());
    std::vector<double> weights(shifts.size());
    weights.front() = weights.back() = LaneConstants::pinned;
    for (std::size_t i = 0; i < which.size(); ++i) {
      shifts[which[i] - first] = places[i] - nodes_[which[i]].bound[side];
      weights[which[i] - first] = weight;
    }
    shifts = relaxed(shifts, weights);
    for (std::size_t i = 1; i + 1 < shifts.size(); ++i) nodes_[first + i].bound[side] += shifts[i];
    for (std::size_t node = low; node <= high; ++node) taken_[node] = true;
  }

  void join(const FacingRun& run) {
    const std::size_t side = run.side;
    std::vector<std::size_t> own;
    std::vector<Vector3> line;
    for (const std::size_t partner : run.partners) {
      LaneNode& node = nodes_[own.emplace_back(run.first + own.size())];
      line.push_back(middle(node, nodes_[partner], side));
      if (node.kind[side] == BoundKind::unmarked) node.kind[side] = nodes_[partner].kind[side];
    }
    move_bounds(own, line, side, 1);
    for (std::size_t i = 0; i < own.size(); ++i) line[i] = nodes_[own[i]].bound[side];
    move_bounds(run.partners, line, side, LaneConstants::pinned);
  }

  std::vector<LaneNode>& nodes_;
  PlanIndex index_;
  std::vector<bool> taken_;
};

}  // namespace wayscan::detail::lane_map

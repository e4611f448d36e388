// Gives each node its two bounds: on a line where one was seen, and otherwise at the usual width.
#pragma once

#include "wayscan/lines/detail/lane_choosing.hpp"

namespace wayscan::detail::lane_map {

struct LaneBoundConstants {
  static constexpr double narrowest = 0.65;  ///< of the usual width; of two lines so close, one is no bound

  // The weights of `relaxed`.
  static constexpr double seen_weight = 2;         ///< a bound follows its line within a metre
  static constexpr double inferred_weight = 0.25;  ///< and the line at the other side within 2 m
  static constexpr double guessed_weight = 0.015;  ///< and goes back to the path over 8 m when both end

  static constexpr double taper = 0.2;  ///< m per station, by which a bound makes way for a pass or a turn
  /// Of a turn's radius. The inner bound would fold at 1, and goes on at a fifth of the pace here.
  static constexpr double deepest = 0.8;
  static constexpr double on_line = 0.25;    ///< m; a bound that had to move further off its line is unmarked
  static constexpr int rounding_passes = 4;  ///< of the offsets: a blur of 1.4 m, which takes out their kinks
};

/// The least values over the given ones that change by no more than `slope` from one to the next.
inline std::vector<double> upper_envelope(std::vector<double> values, double slope) {
  for (std::size_t i = 1; i < values.size(); ++i) values[i] = std::max(values[i], values[i - 1] - slope);
  for (std::size_t i = values.size(); i-- > 1;) values[i - 1] = std::max(values[i - 1], values[i] - slope);
  return values;
}

/// Finds how far aside the normal of each node meets that of a neighbour, on whichever branch.
inline void measure_turns(std::vector<LaneNode>& nodes) {
  for (LaneNode& from : nodes) {
    for (const std::size_t next : from.next) {
      LaneNode& to = nodes[next];
      const double turn = from.toward(left_side).dot(to.ahead);
      if (turn == 0) continue;
      const std::size_t inner = turn > 0 ? left_side : right_side;
      const double step = std::max(std::min(from.along(to.at), -to.along(from.at)), 0.0);
      for (LaneNode* node : {&from, &to})
        node->radius[inner] = std::min(node->radius[inner], step / std::abs(turn));
    }
  }
}

/// For one strand. Those that it forks from and merges into must have their bounds already.
class BoundFitter {
 public:
  BoundFitter(LaneNetwork& network, const Strand& strand, double width)
      : network_(network), strand_(strand), size_(strand.nodes.size()), width_(width) {}

  void fit(const RoadLineIndex& lines) {
    for (const std::size_t side : both_sides) seen_[side] = look(lines, side);
    drop_narrow_pairs();
    for (const std::size_t side : both_sides) place(side, within_limits(smooth_offsets(side), side));
  }

 private:
  using C = LaneBoundConstants;
  /// A bound as seen from its node: nothing ahead, m aside, and m up.
  using Offsets = std::vector<Vector3>;

  [[nodiscard]] LaneNode& node(std::size_t i) const { return network_.nodes[strand_.nodes[i]]; }
  [[nodiscard]] bool sees(std::size_t side, std::size_t i) const {
    return seen_[side][i].kind != BoundKind::unmarked;
  }
  /// A strand that comes back onto itself borrows a node that it has yet to fit.
  [[nodiscard]] bool is_given(std::size_t i) const {
    return strand_.borrows(i) && strand_.nodes[i] < strand_.nodes[strand_.forks ? 1 : 0];
  }

  [[nodiscard]] std::vector<GroundState> look(const RoadLineIndex& lines, std::size_t side) const {
    std::vector<std::vector<GroundState>> all(size_);
    for (std::size_t i = 0; i < size_; ++i)
      all[i] = lines.beside(node(i), side, LaneChoosingConstants::reach * width_ / 2);
    return BoundChooser::choose(all, width_ / 2);
  }

  /// Keeps the line that is nearer to its usual place.
  void drop_narrow_pairs() {
    for (std::size_t i = 0; i < size_; ++i) {
      GroundState& left = seen_[left_side][i];
      GroundState& right = seen_[right_side][i];
      const double share = (left.offset + right.offset) / width_;
      if (!sees(left_side, i) || !sees(right_side, i) || share > C::narrowest) continue;
      (std::abs(left.offset - width_ / 2) > std::abs(right.offset - width_ / 2) ? left : right) = {};
    }
  }

  /// Where a bound belongs, and the weight of that.
  [[nodiscard]] std::pair<Vector3, double> target(std::size_t side, std::size_t i) const {
    const std::size_t other = 1 - side;
    if (sees(side, i)) return {{0, seen_[side][i].offset, seen_[side][i].rise}, C::seen_weight};
    const double usual = (width_ + node(i).stray[side] - node(i).stray[other]) / 2;
    const GroundState& across = seen_[other][i];
    const double rest = width_ - across.offset;
    // Paint is where its lane ends, but a kerb may lie beyond that, and so does not draw the lane to itself.
    const bool follows = sees(other, i) && (across.kind != BoundKind::kerb || rest > usual);
    return {{0, follows ? rest : usual, across.rise}, follows ? C::inferred_weight : C::guessed_weight};
  }

  [[nodiscard]] Offsets smooth_offsets(std::size_t side) const {
    Offsets targets(size_);
    std::vector<double> weights(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      std::tie(targets[i], weights[i]) = target(side, i);
      if (!is_given(i)) continue;
      const Vector3& given = node(i).bound[side];
      targets[i] = {0, node(i).aside(given, side), given.z() - node(i).at.z()};
      weights[i] = LaneConstants::pinned;
    }
    Offsets offsets = relaxed(targets, weights);
    if (const std::size_t last = size_ - 1; strand_.merges && !is_given(last)) {
      targets[last] = offsets[std::ranges::find(strand_.nodes, strand_.nodes[last]) - strand_.nodes.begin()];
      weights[last] = LaneConstants::pinned;
      offsets = relaxed(targets, weights);
    }
    return offsets;
  }

  /// Clear of every pass, and short of the middle of a turn.
  [[nodiscard]] Offsets within_limits(Offsets offsets, std::size_t side) const {
    std::vector<double> least(size_);
    std::vector<double> minus_most(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      least[i] = node(i).least_offset(side);
      minus_most[i] = -C::deepest * node(i).radius[side];
    }
    least = upper_envelope(least, C::taper);
    minus_most = upper_envelope(minus_most, C::taper);
    const auto limit = [&] {
      for (std::size_t i = 0; i < size_; ++i) {
        if (!is_given(i)) offsets[i].y() = std::min(std::max(offsets[i].y(), least[i]), -minus_most[i]);
      }
    };
    limit();
    round_off(offsets, C::rounding_passes);
    limit();
    return offsets;
  }

  void place(std::size_t side, const Offsets& offsets) const {
    for (std::size_t i = 0; i < size_; ++i) {
      if (strand_.borrows(i)) continue;
      const Vector2 aside = offsets[i].y() * node(i).toward(side);
      const bool on_line = std::abs(offsets[i].y() - seen_[side][i].offset) < C::on_line;
      node(i).bound[side] = node(i).at + Vector3(aside.x(), aside.y(), offsets[i].z());
      node(i).kind[side] = on_line ? seen_[side][i].kind : BoundKind::unmarked;
    }
  }

  LaneNetwork& network_;
  const Strand& strand_;
  std::size_t size_;
  double width_;  // m
  std::array<std::vector<GroundState>, 2> seen_;
};

}  // namespace wayscan::detail::lane_map

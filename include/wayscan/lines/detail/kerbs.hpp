// A boundary is the road's outline, where both sides were seen and the ground shows an edge.
#pragma once

#include <functional>

#include "wayscan/lines/detail/find_cues.hpp"
#include "wayscan/lines/detail/region.hpp"

namespace wayscan::detail {

struct KerbConstants {
  /// In cells' sides; a smaller hole is a drain or debris, and no island.
  static constexpr std::size_t least_ring = 40;
  static constexpr int smoothing_passes = 6;  ///< a blur of under two cells, which evens out their corners
  static constexpr float side = 1.5F;         ///< cells to each side, where the ground must have been seen
  static constexpr float least_seen = 0.25F;  ///< there, on average over...
  static constexpr float seen_blur = 2;       ///< ...about this many vertices to each side
  static constexpr float edge_blur = 5;       ///< vertices; a metre, so that no spot makes a line
  static constexpr float sure_edge = 0.5F;    ///< a line starts and ends at one of the least kerb height
  static constexpr float faint_edge = 0.2F;   ///< and goes on through a dropped kerb, but not over plain road

  // The profile across a line, in half cells to its left.
  static constexpr float profile_blur = 3;  ///< vertices
  static constexpr int crease_from = -5;    ///< the outline lies on a step, and its crease before that
  static constexpr int crease_to = 2;
  static constexpr int rise_from = -1;  ///< from the crease; a step's lies a blur's width before it
  static constexpr int rise_to = 5;
  // In squared plain cues, summed over the profile.
  static constexpr float crease_prior = 0.2F;  ///< with less, the line stays on the outline
  static constexpr float rise_prior = 5;       ///< with less, it stays in the crease
};

/// Means around each vertex, of values that come times their weights and with those. The tails are long, so
/// that a stretch of no weight takes its neighbours' value.
inline std::vector<float> means_along(std::span<const Point2> weighted, float blur) {
  constexpr float tail = 8;  // blurs, where the weight is down to 1/4000
  const auto reach = static_cast<int>(tail * blur);
  std::vector<float> taps;
  for (int apart = 0; apart <= reach; ++apart)
    taps.push_back(1 / (1 + std::pow(static_cast<float>(apart) / blur, 4.0F)));
  const auto count = static_cast<int>(weighted.size());
  std::vector<float> means;
  for (int i = 0; i < count; ++i) {
    Point2 sum(0, std::numeric_limits<float>::min());
    for (int j = std::max(i - reach, 0); j < std::min(i + reach + 1, count); ++j)
      sum += taps[std::abs(i - j)] * weighted[j];
    means.push_back(sum[0] / sum[1]);
  }
  return means;
}

/// The cues beside a line's vertices.
class CuesAcross {
 public:
  CuesAcross(const GroundCues& cues, const Ridge& line) : cues_(&cues), points_(line.points) {
    for (std::size_t i = 0; i < points_.size(); ++i) lefts_.push_back(left_of(line.direction(i)));
  }

  [[nodiscard]] const Point2& left(std::size_t i) const { return lefts_[i]; }

  /// What `value` gives for the cues, interpolated `aside` cells to the left of a vertex.
  template <class Value>
  [[nodiscard]] float at(std::size_t i, float aside, Value value) const {
    const Point2 place = points_[i] + aside * lefts_[i] - centre_of_cell(0, 0);
    const Vector<2, int> cell = place.cast<int>();
    if (place.minCoeff() < 0 || !cues_->contains(cell.x() + 1, cell.y() + 1)) return 0;
    const Point2 share = place - cell.cast<float>();
    const auto in_row = [&](int y) {
      const float first = std::invoke(value, (*cues_)(cell.x(), y));
      return first + share.x() * (std::invoke(value, (*cues_)(cell.x() + 1, y)) - first);
    };
    return (1 - share.y()) * in_row(cell.y()) + share.y() * in_row(cell.y() + 1);
  }

  [[nodiscard]] float seen(std::size_t i) const {
    return std::min(at(i, KerbConstants::side, &GroundCue::seen),
                    at(i, -KerbConstants::side, &GroundCue::seen));
  }

 private:
  const GroundCues* cues_;
  std::vector<Point2> points_, lefts_;
};

/// The cut runs between cells, somewhere on the edge. This moves it to the crease, and from there to the
/// middle of the step if there is one.
inline void settle_on_edge(Ridge& line, const GroundCues& cues) {
  using C = KerbConstants;
  const CuesAcross across(cues, line);
  std::vector<Point2> shifts;
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    const auto bend = [&](const GroundCue& cue) { return std::abs(cue.crease.dot(across.left(i))); };
    const auto rise = [&](const GroundCue& cue) { return std::max(cue.step.dot(across.left(i)), 0.0F); };
    const auto middle = [&](auto value, float origin, int from, int to, float prior) {
      Point2 sum(0, prior);
      for (int half = from; half <= to; ++half) {
        const float aside = static_cast<float>(half) / 2;
        const float weight = across.at(i, origin + aside, value);
        sum += weight * weight * Point2(aside, 1);
      }
      return origin + sum[0] / sum[1];
    };
    const float crease = middle(bend, 0, C::crease_from, C::crease_to, C::crease_prior);
    const float weight = across.seen(i) + std::numeric_limits<float>::epsilon();
    shifts.emplace_back(weight * weight *
                        Point2(middle(rise, crease, C::rise_from, C::rise_to, C::rise_prior), 1));
  }
  const std::vector<float> means = means_along(shifts, C::profile_blur);
  for (std::size_t i = 0; i < means.size(); ++i) line.points[i] += means[i] * across.left(i);
}

/// From 0 to 1 at each vertex, and 0 where a side was hidden.
inline std::vector<float> support_of(const Ridge& line, const GroundCues& cues) {
  using C = KerbConstants;
  const CuesAcross across(cues, line);
  std::vector<Point2> seen;
  std::vector<Point2> edges;
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    seen.emplace_back(across.seen(i), 1);
    const float edge = std::max(across.at(i, 0, &GroundCue::edge), across.at(i, -1, &GroundCue::edge));
    edges.emplace_back(seen[i][0] * Point2(edge, 1));
  }
  const std::vector<float> visible = means_along(seen, C::seen_blur);
  std::vector<float> support = means_along(edges, C::edge_blur);
  for (std::size_t i = 0; i < support.size(); ++i) {
    if (visible[i] < C::least_seen) support[i] = 0;
  }
  return support;
}

/// The stretches of an outline that are boundaries.
inline void add_supported(Ridge outline, const GroundCues& cues, std::vector<Ridge>& kerbs) {
  using C = KerbConstants;
  std::vector<Point2>& points = outline.points;
  std::vector<float> support = support_of(outline, cues);
  // A ring is opened where it is weakest.
  const auto weakest = std::ranges::min_element(support);
  std::ranges::rotate(points, points.begin() + (weakest - support.begin()));
  std::ranges::rotate(support, weakest);
  points.push_back(points.front());
  support.push_back(support.front());
  const auto sure = [](float edge) { return edge > C::sure_edge; };
  for (auto first = std::ranges::find_if(support, sure); first != support.end();) {
    const auto gap = std::find_if(first, support.end(), [](float edge) { return edge < C::faint_edge; });
    const auto last = std::find_if(std::make_reverse_iterator(gap), support.rend(), sure).base();
    kerbs.push_back(
        {{points.begin() + (first - support.begin()), points.begin() + (last - support.begin())}});
    first = std::find_if(gap, support.end(), sure);
  }
}

/// Each has the road on its right.
inline std::vector<Ridge> find_kerbs(const Region& road, const GroundCues& cues) {
  using C = KerbConstants;
  std::vector<Ridge> kerbs;
  for (std::vector<Point2>& ring : outlines_of(road)) {
    if (ring.size() < C::least_ring) continue;
    Ridge outline{std::move(ring)};
    outline.smooth(C::smoothing_passes);
    add_supported(std::move(outline), cues, kerbs);
  }
  for (Ridge& kerb : kerbs) {
    settle_on_edge(kerb, cues);
    kerb.smooth(C::smoothing_passes);
  }
  return kerbs;
}

}  // namespace wayscan::detail

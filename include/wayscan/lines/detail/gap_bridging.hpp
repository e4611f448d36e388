#pragma once

#include <map>
#include <optional>
#include <set>

#include "wayscan/lines/bridge.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan::detail {

struct GapBridgingConstants {
  /// In m at a line's end, which often turns aside where it is lost from view.
  static constexpr double hook = 0.8;
  /// In m from the end that give its direction; more is steadier, but lags in a bend.
  static constexpr double base = 6;
  static constexpr double least_length = 2;  ///< m; a line must be longer than its two hooks
  /// An arc meets its chord at the same angle at both ends.
  static constexpr double most_asymmetry = radians(10);
  static constexpr double most_turn = radians(30);  ///< in all; a sharper bend is too much to guess unseen
  static constexpr double steepest = 0.2;           ///< rise over length: a ramp
  static constexpr double direction_noise = radians(2);  ///< of an end; a bridge with less bend is straight
  static constexpr double vertices_per_metre = 2;        ///< at each of which the road is looked at
  /// In m into the road: behind the kerb, a shadow that only lines it, and the middle of a parked car.
  static constexpr std::array<double, 3> asides{-0.3, 0.3, 1};
  static constexpr int hidden_one_in = 3;  ///< vertices; some ground shows under and between cars
};

struct LineEnd {
  Vector3 at;
  Vector2 direction;
};

/// The head and the tail, without their hooks.
inline std::array<LineEnd, 2> steady_ends(const Polyline& line) {
  using C = GapBridgingConstants;
  const double length = line.length();
  const auto end = [&](double at, double from, double to) {
    return LineEnd{line.at(at), (line.at(to) - line.at(from)).head<2>().normalized()};
  };
  return {end(C::hook, C::hook, std::min(C::base, length - C::hook)),
          end(length - C::hook, std::max(length - C::base, C::hook), length - C::hook)};
}

inline std::optional<Polyline> arc_between(const LineEnd& tail, const LineEnd& head) {
  using C = GapBridgingConstants;
  const Vector3 chord = head.at - tail.at;
  const Vector2 ahead = chord.head<2>().normalized();
  const Vector2 left(-ahead.y(), ahead.x());
  const double leaving = std::atan2(left.dot(tail.direction), ahead.dot(tail.direction));
  const double arriving = std::atan2(left.dot(head.direction), ahead.dot(head.direction));
  if (std::abs(leaving + arriving) > C::most_asymmetry ||
      std::abs(leaving) + std::abs(arriving) > C::most_turn ||
      std::abs(chord.z()) > C::steepest * chord.norm())
    return std::nullopt;
  // It bends only as far as both ends agree, and beyond their noise.
  const double bend = leaving * arriving < 0 ? std::min(std::abs(leaving), std::abs(arriving)) : 0;
  const double bow = bend > C::direction_noise ? std::copysign(bend, leaving) * chord.norm() : 0;
  const int steps = static_cast<int>(C::vertices_per_metre * chord.norm()) + 1;
  Polyline arc;
  for (int i = 0; i <= steps; ++i) {
    const double share = static_cast<double>(i) / steps;
    arc.vertices.emplace_back(tail.at + share * chord).head<2>() += bow * share * (1 - share) * left;
  }
  return arc;
}

inline bool is_hidden(const Polyline& arc, const GroundStates& state_at) {
  using C = GapBridgingConstants;
  const auto on_road = [&](const Vector3& at) { return state_at(at) == GroundState::open_road; };
  if (std::ranges::any_of(arc.vertices, on_road)) return false;
  const auto hidden = [&](const Vector3& at) { return state_at(at) == GroundState::hidden; };
  const Vector3 into_road = (arc.vertices.back() - arc.vertices.front()).cross(Vector3::UnitZ()).normalized();
  const auto beside_shadow = [&](const Vector3& at) {
    return std::ranges::any_of(C::asides, [&](double aside) { return hidden(at + aside * into_road); });
  };
  return C::hidden_one_in * std::ranges::count_if(arc.vertices, beside_shadow) > std::ssize(arc.vertices);
}

template <class Ready>
std::vector<Polyline> bridge_shadows(std::vector<Polyline> boundaries, const GroundStates& state_at,
                                     double max_gap) {
  require(max_gap >= 0 && max_gap <= 1000, "the greatest gap must be from 0 to 1000 m");
  std::vector<LineEnd> tails;
  std::multimap<double, LineEnd> heads;  // by x
  for (const Polyline& line : boundaries) {
    if (!(line.length() > GapBridgingConstants::least_length) || line.closed()) continue;
    const auto [head, tail] = steady_ends(line);
    heads.emplace(head.at.x(), head);
    tails.push_back(tail);
  }
  std::multimap<double, std::pair<const LineEnd*, const LineEnd*>> gaps;
  for (const LineEnd& tail : tails) {
    const auto last = heads.upper_bound(tail.at.x() + max_gap);
    for (auto head = heads.lower_bound(tail.at.x() - max_gap); head != last; ++head) {
      const double gap = (head->second.at - tail.at).norm();
      if (gap > 0 && gap <= max_gap) gaps.insert({gap, {&tail, &head->second}});
    }
  }
  std::set<const LineEnd*> joined;
  for (const auto& [gap, ends] : gaps) {
    const auto [tail, head] = ends;
    if (joined.contains(tail) || joined.contains(head)) continue;
    const std::optional<Polyline> arc = arc_between(*tail, *head);
    if (!arc || !is_hidden(*arc, state_at)) continue;
    boundaries.push_back(*arc);
    joined.insert({tail, head});
  }
  return joined.empty() ? boundaries : concatenate(boundaries);
}

}  // namespace wayscan::detail

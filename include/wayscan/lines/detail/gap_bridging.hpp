#pragma once

#include <map>
#include <optional>
#include <set>

#include "wayscan/lines/bridge.hpp"
#include "wayscan/lines/concatenate.hpp"

namespace wayscan::detail {

struct LineEnd {
  Vector3 at;
  Vector2 direction;
};

/// A line often hooks aside where it is lost from view, so its last part does not count.
inline std::array<LineEnd, 2> steady_ends(const Polyline& line) {
  constexpr double hook = 0.8;  // m
  constexpr double base = 6;    // m
  const double length = line.length();
  const auto end = [&](double at, double from, double to) {
    return LineEnd{line.at(at), (line.at(to) - line.at(from)).head<2>().normalized()};
  };
  return {end(hook, hook, std::min(base, length - hook)),
          end(length - hook, std::max(length - base, hook), length - hook)};
}

inline std::optional<Polyline> arc_between(const LineEnd& tail, const LineEnd& head) {
  const Vector3 chord = head.at - tail.at;
  const Vector2 ahead = chord.head<2>().normalized();
  const Vector2 left(-ahead.y(), ahead.x());
  const double leaving = std::atan2(left.dot(tail.direction), ahead.dot(tail.direction));
  const double arriving = std::atan2(left.dot(head.direction), ahead.dot(head.direction));
  if (std::abs(leaving + arriving) > radians(10) || std::abs(leaving) + std::abs(arriving) > radians(30) ||
      std::abs(chord.z()) > 0.2 * chord.norm())
    return std::nullopt;
  // It bends only as far as both ends agree, and beyond their noise.
  const double bend = leaving * arriving < 0 ? std::min(std::abs(leaving), std::abs(arriving)) : 0;
  const double bow = bend > radians(2) ? std::copysign(bend, leaving) * chord.norm() : 0;
  const int steps = static_cast<int>(2 * chord.norm()) + 1;
  Polyline arc;
  for (int i = 0; i <= steps; ++i) {
    const double share = static_cast<double>(i) / steps;
    arc.vertices.emplace_back(tail.at + share * chord).head<2>() += bow * share * (1 - share) * left;
  }
  return arc;
}

/// Some ground shows under and between cars, so a third of it is enough.
inline bool is_hidden(const Polyline& arc, const std::function<bool(const Vector3&)>& hidden) {
  const Vector3 into_road = (arc.vertices.back() - arc.vertices.front()).cross(Vector3::UnitZ()).normalized();
  const auto beside_shadow = [&](const Vector3& at) {
    return hidden(at + 0.3 * into_road) || hidden(at + into_road);
  };
  return 3 * std::ranges::count_if(arc.vertices, beside_shadow) > std::ssize(arc.vertices);
}

template <class Ready>
std::vector<Polyline> bridge_shadows(std::vector<Polyline> boundaries,
                                     const std::function<bool(const Vector3&)>& hidden, double max_gap) {
  require(max_gap >= 0 && max_gap <= 1000, "the greatest gap must be from 0 to 1000 m");
  std::vector<LineEnd> tails;
  std::multimap<double, LineEnd> heads;  // by x
  for (const Polyline& line : boundaries) {
    if (!(line.length() > 2) || line.closed()) continue;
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
    if (!arc || !is_hidden(*arc, hidden)) continue;
    boundaries.push_back(*arc);
    joined.insert({tail, head});
  }
  return joined.empty() ? boundaries : concatenate(boundaries);
}

}  // namespace wayscan::detail

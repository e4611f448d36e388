// Polylines with known shapes, and how far others lie from them.
#pragma once

#include <span>

#include "wayscan/core/polyline.hpp"

namespace wayscan::test {

/// Anticlockwise around the origin, between two angles.
inline Polyline arc(double radius, double from, double to) {
  Polyline line;
  for (int i = 0; i <= 200; ++i) {
    const double angle = from + (to - from) * i / 200;
    line.vertices.emplace_back(radius * std::cos(angle), radius * std::sin(angle), 0);
  }
  return line;
}

inline Polyline along_x(double from, double to, double y, double z = 0) {
  return {{{from, y, z}, {to, y, z}}};
}

inline double distance_to(std::span<const Polyline> lines, const Vector3& point) {
  double least = 1e9;
  for (const Polyline& line : lines) least = std::min(least, (line.closest_point(point) - point).norm());
  return least;
}

/// The share of the lines' length, where `counts` holds, that lies within 0.3 m of the others.
template <class Counts>
double share_near(std::span<const Polyline> lines, std::span<const Polyline> others, Counts counts) {
  double near = 0;
  double all = 0;
  for (const Polyline& line : lines) {
    for (int i = 0; i < line.length(); ++i) {
      if (!counts(line.at(i))) continue;
      all += 1;
      near += static_cast<double>(distance_to(others, line.at(i)) < 0.3);
    }
  }
  return near / all;
}

}  // namespace wayscan::test

#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan {
namespace detail {

inline Vector3 closest_on_edge(const Vector3& from, const Vector3& to, const Vector3& point) {
  const Vector3 edge = to - from;
  const double square = std::max(edge.squaredNorm(), std::numeric_limits<double>::min());
  return from + std::clamp(edge.dot(point - from) / square, 0.0, 1.0) * edge;
}

}  // namespace detail

/// Vertices joined in order, in m. A closed line repeats its first vertex at the end.
struct Polyline {
  std::vector<Vector3> vertices{};

  [[nodiscard]] bool closed() const { return vertices.size() > 2 && vertices.front() == vertices.back(); }

  [[nodiscard]] double length() const {
    double sum = 0;
    for (std::size_t i = 1; i < vertices.size(); ++i) sum += (vertices[i] - vertices[i - 1]).norm();
    return sum;
  }

  /// The point `distance` along the line, or the nearer end.
  [[nodiscard]] Vector3 at(double distance) const {
    detail::require(!vertices.empty(), "the polyline is empty");
    distance = std::max(distance, 0.0);
    for (std::size_t i = 1; i < vertices.size(); ++i) {
      const Vector3 edge = vertices[i] - vertices[i - 1];
      if (distance < edge.norm()) return vertices[i - 1] + distance * edge.normalized();
      distance -= edge.norm();
    }
    return vertices.back();
  }

  /// The point of the line that is nearest to `point`.
  [[nodiscard]] Vector3 closest_point(const Vector3& point) const {
    detail::require(!vertices.empty(), "the polyline is empty");
    Vector3 best = vertices.front();
    for (std::size_t i = 1; i < vertices.size(); ++i) {
      const Vector3 foot = detail::closest_on_edge(vertices[i - 1], vertices[i], point);
      if ((foot - point).squaredNorm() < (best - point).squaredNorm()) best = foot;
    }
    return best;
  }
};

/// The same line with its edges cut evenly into pieces of at most `spacing` (m), and no repeated vertices.
inline Polyline subdivided(const Polyline& line, double spacing) {
  detail::require_positive(spacing, "the spacing");
  detail::require(
      std::ranges::all_of(line.vertices, [](const Vector3& vertex) { return vertex.allFinite(); }),
      "a polyline's vertices must be finite");
  detail::require(line.length() / spacing < 1e8, "the polyline is too long for this spacing");
  Polyline result;
  for (const Vector3& to : line.vertices) {
    const Vector3 from = result.vertices.empty() ? to : result.vertices.back();
    const auto pieces = static_cast<int>(std::ceil((to - from).norm() / spacing));
    for (int i = 1; i < pieces; ++i) result.vertices.emplace_back(from + (to - from) * i / pieces);
    if (pieces > 0 || result.vertices.empty()) result.vertices.push_back(to);
  }
  return result;
}

/// The lines, given in frame b, in frame a.
inline std::vector<Polyline> transformed(std::vector<Polyline> lines, const Pose3& T_a_b) {
  for (Polyline& line : lines) {
    for (Vector3& vertex : line.vertices) vertex = T_a_b * vertex;
  }
  return lines;
}

/// A vector map of a road.
struct RoadLines {
  std::vector<Polyline> boundaries{};  ///< along the foot of each kerb, with the road on the right
  std::vector<Polyline> markings{};    ///< along the middle of each painted line or dash, in either direction
};

}  // namespace wayscan

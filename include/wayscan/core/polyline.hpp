#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "wayscan/core/error.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan {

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
      const Vector3 edge = vertices[i] - vertices[i - 1];
      const double square = std::max(edge.squaredNorm(), std::numeric_limits<double>::min());
      const double along = std::clamp(edge.dot(point - vertices[i - 1]) / square, 0.0, 1.0);
      const Vector3 foot = vertices[i - 1] + along * edge;
      if ((foot - point).squaredNorm() < (best - point).squaredNorm()) best = foot;
    }
    return best;
  }
};

}  // namespace wayscan

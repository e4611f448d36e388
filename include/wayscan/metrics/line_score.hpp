#pragma once

#include <functional>

#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/core/polyline.hpp"

namespace wayscan {

struct LineScoreOptions {
  double tolerance = 0.3;  ///< m, in the plane
  /// The places that are scored, such as those near the drive. By default, all are.
  std::function<bool(const Vector3&)> counts{};
};

/// Shares of length. That of no length is 0.
struct LineScore {
  double precision = 0;  ///< of the found lines, near a true one
  double recall = 0;     ///< of the true lines, near a found one

  [[nodiscard]] double f1() const { return recall > 0 ? 2 * precision * recall / (precision + recall) : 0; }
};

namespace detail {

struct LineScoreConstants {
  /// So few overstate a distance by 0.5 % at the tolerance.
  static constexpr double samples_per_tolerance = 5;
};

inline double share_of_length_near(std::span<const Polyline> lines, std::span<const Polyline> others,
                                   const LineScoreOptions& options) {
  const double spacing = options.tolerance / LineScoreConstants::samples_per_tolerance;
  std::optional<Vector3> origin;
  std::vector<Point2> samples;
  for (const Polyline& line : others) {
    for (const Vector3& vertex : subdivided(line, spacing).vertices) {
      if (!origin) origin = vertex;
      samples.emplace_back((vertex - *origin).head<2>().cast<float>());
    }
  }
  if (!origin) return 0;
  const KdTree<2> tree(samples);
  double near = 0;
  double all = 0;
  for (const Polyline& line : lines) {
    const std::vector<Vector3> vertices = subdivided(line, spacing).vertices;
    for (std::size_t i = 1; i < vertices.size(); ++i) {
      const Vector3 middle = (vertices[i - 1] + vertices[i]) / 2;
      if (options.counts && !options.counts(middle)) continue;
      const double length = (vertices[i] - vertices[i - 1]).norm();
      all += length;
      if (tree.nearest((middle - *origin).head<2>().cast<float>(), static_cast<float>(options.tolerance)))
        near += length;
    }
  }
  return all > 0 ? near / all : 0;
}

}  // namespace detail

/// Compares two vector maps in one frame, seen from above.
inline LineScore score_lines(std::span<const Polyline> found, std::span<const Polyline> truth,
                             const LineScoreOptions& options = {}) {
  detail::require_positive(options.tolerance, "the tolerance");
  return {detail::share_of_length_near(found, truth, options),
          detail::share_of_length_near(truth, found, options)};
}

}  // namespace wayscan

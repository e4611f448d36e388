#pragma once

#include <numeric>
#include <vector>

#include "wayscan/cloud/detail/column_index.hpp"

namespace wayscan {

struct DbscanOptions {
  double radius = 0.5;  ///< m
  int min_points = 3;   ///< within the radius of a core point, itself included
};

struct Clusters {
  static constexpr int noise = -1;

  std::vector<int> labels{};  ///< per point: from 0 to count - 1, or `noise`
  int count = 0;
};

/// Density-based clustering (Ester et al.): core points within the radius of each other form a cluster,
/// and any other point within the radius of one joins it.
inline Clusters dbscan(std::span<const Point3> points, const DbscanOptions& options = {}) {
  detail::require_positive(options.radius, "the DBSCAN radius");
  const detail::ColumnIndex columns(points, options.radius);
  const auto radius = static_cast<float>(options.radius);

  std::vector<int> neighbours(points.size(), 1);
  const auto count = [&](Index i, Index j) {
    ++neighbours[i];
    ++neighbours[j];
  };
  const bool one_pass = options.min_points <= 2;  // both points of any pair are then core points
  if (!one_pass) columns.for_each_pair(radius, count);
  const auto is_core = [&](Index i) { return neighbours[i] >= options.min_points; };

  std::vector<Index> parent(points.size());
  std::iota(parent.begin(), parent.end(), Index{0});
  const auto root = [&](Index i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  columns.for_each_pair(radius, [&](Index i, Index j) {
    if (one_pass) count(i, j);
    if (is_core(i) && is_core(j)) {
      const Index a = root(i);
      const Index b = root(j);
      parent[std::max(a, b)] = std::min(a, b);
    } else if (is_core(i)) {
      parent[j] = i;
    } else if (is_core(j)) {
      parent[i] = j;
    }
  });

  Clusters clusters{std::vector<int>(points.size(), Clusters::noise)};
  for (Index i = 0; i < points.size(); ++i) {
    const Index head = root(i);
    if (!is_core(head) || !points[head].allFinite()) continue;
    if (clusters.labels[head] == Clusters::noise) clusters.labels[head] = clusters.count++;
    clusters.labels[i] = clusters.labels[head];
  }
  return clusters;
}

}  // namespace wayscan

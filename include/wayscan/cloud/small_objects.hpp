#pragma once

#include <vector>

#include "wayscan/cloud/dbscan.hpp"
#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan {

struct SmallObjectOptions {
  Vector3 max_size{10, 10, 4};    ///< m: length, width and height of the largest object to remove
  double ground_clearance = 0.3;  ///< m; points lower than this are ground, and stay
  DbscanOptions clustering{};
};

/// Removes each cluster above the ground that is small enough to be a vehicle or a person (Rufus et al.).
/// Poles and trunks go too. Isolated points stay: far walls look like that.
inline PointCloud remove_small_objects(const PointCloud& cloud, const GroundPlane& ground,
                                       const SmallObjectOptions& options = {}) {
  const PointCloud level = transformed({.points = cloud.points}, ground.rectification());
  std::vector<Index> raised;
  for (Index i = 0; i < cloud.size(); ++i) {
    if (level.position(i).z() > options.ground_clearance) raised.push_back(i);
  }
  PointCloud objects;
  select(level, raised, objects);

  const Clusters clusters = dbscan(objects.points, options.clustering);
  std::vector<Eigen::AlignedBox3f> boxes(static_cast<std::size_t>(clusters.count));
  const auto box_of = [&](std::size_t i) -> auto& {
    return boxes[static_cast<std::size_t>(clusters.labels[i])];
  };
  for (std::size_t i = 0; i < objects.size(); ++i) {
    if (clusters.labels[i] != Clusters::noise) box_of(i).extend(objects.points[i]);
  }

  std::vector<bool> small(cloud.size(), false);
  for (std::size_t i = 0; i < objects.size(); ++i) {
    small[raised[i]] = clusters.labels[i] != Clusters::noise &&
                       (box_of(i).sizes().cast<double>().array() < options.max_size.array()).all();
  }
  return select_if(cloud, [&](Index i) { return !small[i]; });
}

}  // namespace wayscan

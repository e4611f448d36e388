#pragma once

#include <array>
#include <vector>

#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/threads.hpp"

namespace wayscan {

struct NormalOptions {
  int neighbours = 12;  ///< 3 to 64, the point itself included
  Threads threads = 1;
};

/// The shape of the `neighbours` points of the tree that are nearest to `point`.
template <int Dim>
LocalShape<Dim> local_shape(const KdTree<Dim>& tree, const Point<Dim>& point, int neighbours) {
  std::array<Neighbour, 64> buffer;
  detail::require(neighbours >= 3 && neighbours <= 64, "the number of neighbours must be from 3 to 64");
  ShapeFitter<Dim> fitter;
  for (const Neighbour& near : tree.nearest(point, {buffer.data(), static_cast<std::size_t>(neighbours)})) {
    fitter.add(tree.points()[near.index]);
  }
  return fitter.fit();
}

/// A unit normal for each point of the tree, facing the origin, where the sensor is.
template <int Dim>
std::vector<Point<Dim>> estimate_normals(const KdTree<Dim>& tree, const NormalOptions& options = {}) {
  std::vector<Point<Dim>> normals(tree.points().size());
  options.threads.for_blocks(normals.size(), 512, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Point<Dim>& point = tree.points()[i];
      normals[i] = local_shape(tree, point, options.neighbours).normal().template cast<float>();
      if (normals[i].dot(point) > 0) normals[i] *= -1;
    }
  });
  return normals;
}

inline std::vector<Point3> estimate_normals(const PointCloud& cloud, const NormalOptions& options = {}) {
  return estimate_normals(KdTree<3>(cloud.points), options);
}

}  // namespace wayscan

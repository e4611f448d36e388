#pragma once

#include <array>
#include <vector>

#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/core/to_cloud.hpp"

namespace wayscan {

struct NormalOptions {
  int neighbours = 12;  ///< 3 to 64, the point itself included
  Threads threads = 1;
};

namespace detail {

inline constexpr int least_neighbours = 3;           // for a plane
inline constexpr int most_neighbours = 64;           // their buffer is on the stack
inline constexpr std::size_t shapes_per_task = 256;  // long enough to be worth a thread's handover

inline void require_neighbours(int count) {
  require(count >= least_neighbours && count <= most_neighbours,
          "the number of neighbours must be from 3 to 64");
}

}  // namespace detail

/// The shape of the `neighbours` points of the tree that are nearest to `point`.
template <int Dim, class Scalar, class View>
LocalShape<Dim> local_shape(const KdTree<Dim, Scalar, View>& tree,
                            const std::type_identity_t<Vector<Dim, Scalar>>& point, int neighbours) {
  std::array<Neighbour, detail::most_neighbours> buffer;
  detail::require_neighbours(neighbours);
  ShapeFitter<Dim> fitter;
  for (const Neighbour& near : tree.nearest(point, {buffer.data(), static_cast<std::size_t>(neighbours)})) {
    fitter.add(tree.points()[near.index]);
  }
  return fitter.fit();
}

/// A unit normal for each point of the tree, facing the origin, where the sensor is.
template <int Dim, class Scalar, class View>
std::vector<Vector<Dim, Scalar>> estimate_normals(const KdTree<Dim, Scalar, View>& tree,
                                                  const NormalOptions& options = {}) {
  std::vector<Vector<Dim, Scalar>> normals(tree.points().size());
  options.threads.for_blocks(
      normals.size(), detail::shapes_per_task, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          const Vector<Dim, Scalar> point = tree.points()[i];
          normals[i] = local_shape(tree, point, options.neighbours).normal().template cast<Scalar>();
          if (normals[i].dot(point) > 0) normals[i] *= -1;
        }
      });
  return normals;
}

template <detail::CallersPoints Points>
auto estimate_normals(const Points& points, const NormalOptions& options = {}) {
  return estimate_normals(KdTree(points), options);
}

/// The sensor is at the cloud's origin. As a template, it is compiled only if it is used.
template <class Tree = KdTree<3>>
std::vector<Point3> estimate_normals(const PointCloud& cloud, const NormalOptions& options = {}) {
  return estimate_normals(Tree(cloud.points), options);
}

}  // namespace wayscan

#pragma once

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/normals.hpp"

namespace wayscan {

struct FeatureOptions {
  double cell_size = 0.25;  ///< m; the cloud is downsampled to it first
  int neighbours = 10;
};

/// The two kinds of point that LOAM matches (Zhang and Singh). The rest, such as foliage, is neither.
struct Features {
  PointCloud edges{};     ///< on poles, trunks and corners
  PointCloud surfaces{};  ///< on ground and walls
};

namespace detail {

struct PointFeatureConstants {
  /// Over a half, so the neighbours are more a line than anything else.
  static constexpr double edge_linearity = 0.6;
  /// The sine of 45 degrees; a flatter line may be one beam's trace.
  static constexpr double edge_rise = 0.7;
  /// Low, as the gaps between beams stretch a neighbourhood.
  static constexpr double surface_planarity = 0.3;
  /// The spread of its narrow side, over that along its normal; foliage is thicker.
  static constexpr double surface_thinness = 4;
};

}  // namespace detail

/// Sorts points by the shape of their neighbourhood, and not by the curvature along a beam, so it works on
/// joined scans too. A beam traces a line on any surface, so only lines that rise along z count as edges.
inline Features extract_features(const PointCloud& cloud, const FeatureOptions& options = {}) {
  using C = detail::PointFeatureConstants;
  const PointCloud thinned = remove_invalid_points(voxel_downsample(cloud, options.cell_size));
  const KdTree<3> tree(thinned.points);
  std::vector<Index> edges;
  std::vector<Index> surfaces;
  for (Index i = 0; i < thinned.size(); ++i) {
    const LocalShape<3> shape = local_shape(tree, thinned.points[i], options.neighbours);
    if (shape.linearity() > C::edge_linearity && std::abs(shape.direction().z()) > C::edge_rise) {
      edges.push_back(i);
    } else if (shape.planarity() > C::surface_planarity &&
               shape.spread[0] < shape.spread[1] / C::surface_thinness) {
      surfaces.push_back(i);
    }
  }
  Features features;
  select(thinned, edges, features.edges);
  select(thinned, surfaces, features.surfaces);
  return features;
}

}  // namespace wayscan

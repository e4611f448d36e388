#pragma once

#include <numeric>
#include <vector>

#include "wayscan/cloud/downsample.hpp"
#include "wayscan/core/to_cloud.hpp"

namespace wayscan::detail {

/// The precision in which a range's points are matched: their own.
template <PointRange Points>
using MatchScalar =
    std::conditional_t<std::derived_from<Points, PointCloud>, float, typename PointTraits<Points>::Scalar>;

/// The points that take part in a match. They count from their median, where floats lose nothing, and
/// rotation and translation are best told apart.
template <int Dim, class Scalar>
struct Thinned {
  std::vector<Vector<Dim, Scalar>> points{};
  std::vector<Index> indices{};  ///< among the caller's, ascending
  Vector<Dim> centre = Vector<Dim>::Zero();
};

/// The listed points.
template <class Scalar, PointRange Points, int Dim = PointTraits<Points>::dim>
Thinned<Dim, Scalar> centred(const Points& points, std::vector<Index> indices, const Vector<Dim>& centre) {
  Thinned<Dim, Scalar> result{std::vector<Vector<Dim, Scalar>>(indices.size()), std::move(indices), centre};
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    const auto point = PointTraits<Points>::point(points, result.indices[i]);
    for (int axis = 0; axis < Dim; ++axis)
      result.points[i][axis] = static_cast<Scalar>(point[axis] - centre[axis]);
  }
  return result;
}

inline std::vector<Index> all_indices(std::size_t count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), Index{0});
  return indices;
}

/// The returns, one per cell unless `cell_size` is 0.
template <class Scalar, PointRange Points, int Dim = PointTraits<Points>::dim>
Thinned<Dim, Scalar> thinned(const Points& points, double cell_size) {
  require(cell_size >= 0, "the cell size must not be negative");
  const PointView view(points);
  std::vector<Index> indices;
  if (cell_size > 0) {
    VoxelDownsampler downsampler;
    const std::span<const Index> picked = downsampler.pick(points, cell_size);
    indices.assign(picked.begin(), picked.end());
  } else {
    indices = all_indices(view.size());
  }
  std::erase_if(indices, [&](Index i) { return !is_return(view[i]); });
  const Vector<Dim> centre =
      median_point<Dim>(indices.size(), [&](std::size_t i) { return view[indices[i]]; });
  return centred<Scalar, Points, Dim>(points, std::move(indices), centre);
}

}  // namespace wayscan::detail

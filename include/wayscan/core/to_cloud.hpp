// From a caller's points to the floats near a double origin that the library works on.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_traits.hpp"

namespace wayscan {
namespace detail {

/// Any range but a PointCloud, which has overloads of its own that keep its fields.
template <class Points>
concept CallersPoints = PointRange<Points> && !std::derived_from<Points, PointCloud>;

/// What the kernels read as it lies.
template <class Points>
concept StoredAsPoints = std::convertible_to<const Points&, std::span<const Point3>>;

/// NaN, infinity and all zeros are what sensors write for a missing return.
template <class Point>
bool is_return(const Point& point) {
  bool any = false;
  for (int axis = 0; axis < Point::SizeAtCompileTime; ++axis) {
    if (!std::isfinite(point[axis])) return false;
    any = any || point[axis] != 0;
  }
  return any;
}

/// Along each axis, of some of the returns among point(0) to point(count - 1). Stray ones do not move it.
template <int Dim, class PointAt>
Vector<Dim> median_point(std::size_t count, const PointAt& point) {
  constexpr std::size_t enough = 255;  // it need only lie among the points
  std::array<std::vector<double>, Dim> values;
  const std::size_t stride = stride_for(count, enough);
  for (std::size_t i = 0; i < count; ++i) {
    const auto candidate = point(i);
    if (!is_return(candidate)) continue;
    for (int axis = 0; axis < Dim; ++axis) values[axis].push_back(candidate[axis]);
    i += stride - 1;
  }
  Vector<Dim> median = Vector<Dim>::Zero();
  for (int axis = 0; axis < Dim && !values[0].empty(); ++axis)
    median[axis] = quantile(std::span(values[axis]), 0.5);
  return median;
}

/// Where floats should count from: zero for a scan, and a round position near points that lie far out.
template <PointRange Points>
Vector3 float_origin(const Points& points) {
  constexpr double step = 1024;  // m; within that, a float is good to 0.1 mm
  constexpr int dim = PointTraits<Points>::dim;
  Vector3 origin = Vector3::Zero();
  if constexpr (!StoredAsPoints<Points>) {
    const PointView view(points);
    const Vector<dim> median = median_point<dim>(view.size(), [&](std::size_t i) { return view[i]; });
    for (int axis = 0; axis < dim; ++axis) origin[axis] = step * std::round(median[axis] / step);
  }
  return origin;
}

/// A point from `origin`. One in the plane gets z = 0.
template <class Point>
Point3 float_point(const Point& point, const Vector3& origin) {
  Point3 result = Point3::Zero();
  for (int axis = 0; axis < Point::SizeAtCompileTime; ++axis)
    result[axis] = static_cast<float>(point[axis] - origin[axis]);
  return result;
}

/// Calls visit(batch, first) with the points from `origin`, at most `Size` at a time, for the kernels.
/// Those that are stored so already are passed as they lie.
template <std::size_t Size, PointRange Points, class Visit>
void for_each_batch(const Points& points, const Vector3& origin, const Visit& visit) {
  const PointView view(points);
  require(view.size() <= std::numeric_limits<Index>::max(), "a cloud may have at most 2^32 - 1 points");
  for (std::size_t first = 0; first < view.size(); first += Size) {
    const std::size_t count = std::min(Size, view.size() - first);
    if constexpr (StoredAsPoints<Points>) {
      visit(std::span<const Point3>(points).subspan(first, count), first);
    } else {
      std::array<Point3, Size> batch;
      for (std::size_t i = 0; i < count; ++i) batch[i] = float_point(view[first + i], origin);
      visit(std::span<const Point3>(batch.data(), count), first);
    }
  }
}

/// The points index(0) to index(count - 1), with their intensities.
template <PointRange Points, class IndexAt>
PointCloud gathered(const Points& points, const Vector3& origin, std::size_t count, const IndexAt& index) {
  using Traits = PointTraits<Points>;
  PointCloud cloud{.origin = origin};
  cloud.points.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    cloud.points.push_back(float_point(Traits::point(points, index(i)), origin));
    if constexpr (requires { Traits::intensity(points, i); })
      cloud.intensities.push_back(Traits::intensity(points, index(i)));
  }
  return cloud;
}

}  // namespace detail

/// A copy of any points, for the parts that keep or change a cloud. It takes the `intensity` of a struct
/// that has one. Points that lie far out, as UTM coordinates do, get an origin among them.
template <detail::CallersPoints Points>
PointCloud to_cloud(const Points& points) {
  return detail::gathered(points, detail::float_origin(points), PointTraits<Points>::size(points),
                          [](std::size_t i) { return i; });
}

}  // namespace wayscan

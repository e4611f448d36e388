// The one door through which the library reads a caller's points. It reads them where they lie.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <ranges>
#include <type_traits>

#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

/// How to read a container of points. These are known:
///  - any random-access range of structs with x and y, or x, y and z, such as a pcl::PointCloud;
///  - such a range of Eigen vectors or std::arrays with 2, 3 or 4 values, of which a fourth is not read;
///  - Eigen matrices with a point in each row, or in each column if only their rows are fixed at 2 or 3;
///  - StridedPoints and PointCloud.
///
/// Specialize it for another, with `dim` (2 or 3), `Scalar` (float or double), and static functions
/// `size(points)` and `point(points, i)`, which returns a Vector<dim, Scalar>. `intensity(points, i)` is
/// optional.
template <class Points>
struct PointTraits {};

/// What PointTraits can read.
template <class Points>
concept PointRange = requires(const Points& points, std::size_t i) {
  requires PointTraits<Points>::dim == 2 || PointTraits<Points>::dim == 3;
  requires std::floating_point<typename PointTraits<Points>::Scalar>;
  { PointTraits<Points>::size(points) } -> std::convertible_to<std::size_t>;
  {
    PointTraits<Points>::point(points, i)
  } -> std::convertible_to<Vector<PointTraits<Points>::dim, typename PointTraits<Points>::Scalar>>;
};

/// Points in a raw buffer, such as a PointCloud2's. Each has its coordinates side by side, at any alignment.
template <std::floating_point Scalar, int Dim = 3>
struct StridedPoints {
  const void* first = nullptr;  ///< the first point's x
  std::size_t count = 0;
  std::size_t stride = Dim * sizeof(Scalar);  ///< bytes, from one point to the next
};

namespace detail {

/// Integers become doubles, which hold them exactly.
template <class Value>
using RealFor = std::conditional_t<std::same_as<std::remove_cvref_t<Value>, float>, float, double>;

template <class T>
concept EigenMatrix = requires { T::IsVectorAtCompileTime; };

template <class T>
concept Number = std::is_arithmetic_v<std::remove_cvref_t<T>>;

template <class T>
concept HasXY = requires(const T& point) { requires Number<decltype(point.x)> && Number<decltype(point.y)>; };

template <class T>
concept HasXYZ = HasXY<T> && requires(const T& point) { requires Number<decltype(point.z)>; };

/// How many coordinates a type has, if it is a point.
template <class T>
constexpr int coordinates_in() {
  if constexpr (HasXY<T>) {
    return HasXYZ<T> ? 3 : 2;
  } else if constexpr (EigenMatrix<T>) {
    return T::IsVectorAtCompileTime ? int{T::SizeAtCompileTime} : 0;
  } else if constexpr (requires(const T& point) {
                         requires std::tuple_size<T>::value > 0 && Number<decltype(point[0])>;
                       }) {
    return std::tuple_size_v<T>;
  } else {
    return 0;
  }
}

template <class T>
concept SinglePoint = coordinates_in<T>() >= 2 && coordinates_in<T>() <= 4;

template <SinglePoint T>
auto read_point(const T& point) {
  const auto vector = []<class First, class... Rest>(First x, Rest... rest) {
    using Scalar = RealFor<std::common_type_t<First, Rest...>>;
    return Vector<1 + sizeof...(Rest), Scalar>(static_cast<Scalar>(x), static_cast<Scalar>(rest)...);
  };
  if constexpr (HasXYZ<T>) {
    return vector(point.x, point.y, point.z);
  } else if constexpr (HasXY<T>) {
    return vector(point.x, point.y);
  } else if constexpr (coordinates_in<T>() == 2) {
    return vector(point[0], point[1]);
  } else {
    return vector(point[0], point[1], point[2]);
  }
}

}  // namespace detail

template <class Range>
  requires(!detail::EigenMatrix<Range>) && std::ranges::random_access_range<const Range> &&
          std::ranges::sized_range<const Range> &&
          detail::SinglePoint<std::ranges::range_value_t<const Range>>
struct PointTraits<Range> {
  using Element = std::ranges::range_value_t<const Range>;
  using Read = decltype(detail::read_point(std::declval<Element>()));
  using Scalar = typename Read::Scalar;
  static constexpr int dim = Read::SizeAtCompileTime;

  static std::size_t size(const Range& points) { return std::ranges::size(points); }
  static Read point(const Range& points, std::size_t i) {
    return detail::read_point<Element>(std::ranges::begin(points)[static_cast<std::ptrdiff_t>(i)]);
  }
  static float intensity(const Range& points, std::size_t i)
    requires requires(const Element& element) { requires detail::Number<decltype(element.intensity)>; }
  {
    return static_cast<float>(std::ranges::begin(points)[static_cast<std::ptrdiff_t>(i)].intensity);
  }
};

/// A matrix whose width is not fixed must have 3 columns or more, and further ones are not read.
template <detail::EigenMatrix Dense>
  requires(Dense::IsVectorAtCompileTime == 0)
struct PointTraits<Dense> {
  static constexpr int rows = Dense::RowsAtCompileTime;
  static constexpr int columns = Dense::ColsAtCompileTime;
  static constexpr bool by_column = (columns == Eigen::Dynamic || columns > 4) && (rows == 2 || rows == 3);
  static constexpr int dim = (by_column ? rows : columns) == 2 ? 2 : 3;
  using Scalar = detail::RealFor<typename Dense::Scalar>;

  static std::size_t size(const Dense& points) {
    if constexpr (by_column) return static_cast<std::size_t>(points.cols());
    detail::require(points.size() == 0 || points.cols() >= dim,
                    "a matrix of points needs a row for each, with x, y and z in its first columns");
    return points.size() == 0 ? 0 : static_cast<std::size_t>(points.rows());
  }
  static Vector<dim, Scalar> point(const Dense& points, std::size_t i) {
    const auto at = static_cast<Eigen::Index>(i);
    Vector<dim, Scalar> result;
    for (int axis = 0; axis < dim; ++axis)
      result[axis] = static_cast<Scalar>(by_column ? points(axis, at) : points(at, axis));
    return result;
  }
};

template <class Real, int Dim>
struct PointTraits<StridedPoints<Real, Dim>> {
  using Scalar = Real;
  static constexpr int dim = Dim;

  static std::size_t size(const StridedPoints<Real, Dim>& points) {
    detail::require(points.count == 0 || (points.first != nullptr && points.stride >= Dim * sizeof(Real)),
                    "strided points need a buffer, and a stride in bytes that holds a whole point");
    return points.count;
  }
  static Vector<Dim, Real> point(const StridedPoints<Real, Dim>& points, std::size_t i) {
    Vector<Dim, Real> result;
    std::memcpy(result.data(), static_cast<const char*>(points.first) + i * points.stride,
                Dim * sizeof(Real));
    return result;
  }
};

/// Its positions, with the origin added.
template <std::derived_from<PointCloud> Cloud>
struct PointTraits<Cloud> {
  using Scalar = double;
  static constexpr int dim = 3;

  static std::size_t size(const PointCloud& cloud) { return cloud.size(); }
  static Vector3 point(const PointCloud& cloud, std::size_t i) { return cloud.position(i); }
};

/// A range's points as Eigen vectors. The range must outlive it.
template <PointRange Points>
class PointView {
 public:
  static constexpr int dim = PointTraits<Points>::dim;
  using Scalar = typename PointTraits<Points>::Scalar;

  PointView(const Points& points) : points_(&points), size_(PointTraits<Points>::size(points)) {}
  PointView(const Points&&) = delete;

  [[nodiscard]] std::size_t size() const { return size_; }
  Vector<dim, Scalar> operator[](std::size_t i) const { return PointTraits<Points>::point(*points_, i); }

 private:
  const Points* points_;
  std::size_t size_;
};

}  // namespace wayscan

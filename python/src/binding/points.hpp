// A caller's points, read where they lie.
#pragma once

#include "binding/convert.hpp"
#include "wayscan/core/point_traits.hpp"

namespace wayscan::python {

/// In 3D an array of N x 3 or wider, a PointCloud or a Scan, and in 2D an array of N x 2. It is copied only
/// if it is neither float32 nor float64, or if a point's coordinates are not side by side. It keeps the array
/// alive, and needs no GIL.
template <int Dim>
class Points {
 public:
  explicit Points(nb::handle value);

  [[nodiscard]] std::size_t size() const { return array_.shape(0); }

  /// Calls `use` with StridedPoints of float or of double.
  template <class Use>
  decltype(auto) visit(const Use& use) const {
    return array_.dtype() == nb::dtype<float>() ? use(strided<float>()) : use(strided<double>());
  }

  /// A copy, as by `to_cloud`. A fourth column gives the intensities.
  [[nodiscard]] PointCloud cloud() const;

 private:
  template <class Scalar>
  [[nodiscard]] StridedPoints<Scalar, Dim> strided() const {
    const std::size_t values = size() > 1 ? array_.stride(0) : Dim;
    return {array_.data(), size(), values * sizeof(Scalar)};
  }

  Array array_;
};

template <int Dim>
struct Convert<Points<Dim>> {
  static Points<Dim> from(nb::handle value) { return Points<Dim>(value); }
  static std::string hint(bool /*input*/) { return "numpy.typing.ArrayLike"; }
};

}  // namespace wayscan::python

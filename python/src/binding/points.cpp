#include "binding/points.hpp"

#include "wayscan/core/to_cloud.hpp"

namespace wayscan::python {
namespace {

/// Aligned floats or doubles in the machine's byte order.
nb::object as_reals(const nb::object& array) {
  const nb::object type = array.attr("dtype");
  const bool is_single = nb::str(type.attr("char")).equal(nb::str("f"));
  return nb::module_::import_("numpy").attr("require")(array, is_single ? "float32" : "float64", "A");
}

template <class Scalar>
std::vector<float> fourth_column(const Array& array) {
  std::vector<float> column(array.shape(0));
  const auto* const values = static_cast<const Scalar*>(array.data());
  const std::int64_t stride = array.stride(0);
  for (std::size_t i = 0; i < column.size(); ++i) column[i] = static_cast<float>(values[i * stride + 3]);
  return column;
}

}  // namespace

template <int Dim>
Points<Dim>::Points(nb::handle value) {
  nb::object array = as_numpy(value);
  if (shape_text(array) == "(0,)") array = array.attr("reshape")(0, Dim);
  array = as_reals(array);
  array_ = nb::cast<Array>(array);
  if (array_.ndim() != 2 || (Dim == 2 ? array_.shape(1) != 2 : array_.shape(1) < 3)) {
    throw InvalidArgument(std::string("expected points as ") + (Dim == 2 ? "N x 2" : "N x 3 or wider") +
                          ", not the shape " + shape_text(array));
  }
  if (array_.stride(1) != 1 || array_.stride(0) < Dim) array_ = nb::cast<Array>(array.attr("copy")());
}

template <int Dim>
PointCloud Points<Dim>::cloud() const {
  return visit([&]<class Scalar>(const StridedPoints<Scalar, Dim>& points) {
    PointCloud cloud = to_cloud(points);
    if (array_.shape(1) > 3) cloud.intensities = fourth_column<Scalar>(array_);
    return cloud;
  });
}

template class Points<2>;
template class Points<3>;

}  // namespace wayscan::python

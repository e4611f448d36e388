// NumPy arrays as plain memory, in both directions. Each function needs the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace wayscan::python {

namespace nb = nanobind;

/// Becomes a TypeError.
struct WrongType : std::runtime_error {
  using std::runtime_error::runtime_error;
  WrongType(const std::string& expected, nb::handle given);
};

using Shape = std::vector<std::int64_t>;
inline constexpr std::int64_t any_length = -1;

/// It keeps its memory alive, and may be copied and dropped without the GIL.
using Array = nb::ndarray<nb::ro, nb::device::cpu>;

/// As numpy.asarray, but it refuses what is not real numbers.
nb::object as_numpy(nb::handle value);

/// As in "(5, 2)".
std::string shape_text(nb::handle array);

/// The values in C order. They are copied only if their type or layout differs.
Array dense_array(nb::handle value, nb::dlpack::dtype type, const Shape& shape);

/// A view of values in C order that `owner` holds, or without an owner a copy.
nb::object make_array(const void* values, nb::dlpack::dtype type, const Shape& shape, nb::handle owner = {});

template <class Scalar>
nb::object make_array(const Scalar* values, const Shape& shape, nb::handle owner = {}) {
  return make_array(values, nb::dtype<Scalar>(), shape, owner);
}

/// The type of such an array in a stub.
std::string array_hint(nb::dlpack::dtype type, bool input);

}  // namespace wayscan::python

#include "binding/arrays.hpp"

#include <algorithm>

#include "wayscan/core/error.hpp"

namespace wayscan::python {
namespace {

nb::module_ numpy() { return nb::module_::import_("numpy"); }

std::string dtype_name(nb::dlpack::dtype type) {
  using Code = nb::dlpack::dtype_code;
  const auto code = static_cast<Code>(type.code);
  if (code == Code::Bool) return "bool_";
  return (code == Code::Float ? "float" : code == Code::Int ? "int" : "uint") + std::to_string(type.bits);
}

std::string wanted_shape(const Shape& shape) {
  std::string text;
  for (const std::int64_t length : shape)
    text += (text.empty() ? "" : ", ") + (length == any_length ? "N" : std::to_string(length));
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

/// An empty list has no width, so it fits any.
nb::object with_shape(const nb::object& array, const Shape& shape) {
  const nb::tuple given = nb::borrow<nb::tuple>(array.attr("shape"));
  if (given.equal(nb::make_tuple(0)) && std::ranges::count(shape, any_length) > 0) {
    nb::list lengths;
    for (const std::int64_t length : shape) lengths.append(std::max<std::int64_t>(length, 0));
    return array.attr("reshape")(lengths);
  }
  bool fits = given.size() == shape.size();
  for (std::size_t i = 0; fits && i < shape.size(); ++i)
    fits = shape[i] == any_length || shape[i] == nb::cast<std::int64_t>(given[i]);
  if (!fits)
    throw InvalidArgument("expected the shape " + wanted_shape(shape) + ", not " + shape_text(array));
  return array;
}

}  // namespace

WrongType::WrongType(const std::string& expected, nb::handle given)
    : std::runtime_error("expected " + expected + ", not " + Py_TYPE(given.ptr())->tp_name) {}

nb::object as_numpy(nb::handle value) {
  nb::object array;
  try {
    array = numpy().attr("asarray")(value);
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_ValueError)) throw;
    throw InvalidArgument(nb::str(error.value()).c_str());
  }
  const nb::object type = array.attr("dtype");
  if (std::string_view("biuf").find(nb::str(type.attr("kind")).c_str()) != std::string_view::npos)
    return array;
  if (!array.is(value)) throw WrongType("an array of real numbers", value);
  throw WrongType(std::string("expected an array of real numbers, not of ") +
                  nb::str(nb::handle(type)).c_str());
}

std::string shape_text(nb::handle array) { return nb::repr(array.attr("shape")).c_str(); }

Array dense_array(nb::handle value, nb::dlpack::dtype type, const Shape& shape) {
  const nb::object given = with_shape(as_numpy(value), shape);
  const std::string name = dtype_name(type);
  const nb::object array = numpy().attr("require")(given, name.c_str(), "CA");
  if (!name.starts_with("float") && !array.is(given) && !nb::bool_(numpy().attr("array_equal")(array, given)))
    throw InvalidArgument("expected values that fit " + name);
  return nb::cast<Array>(array);
}

nb::object make_array(const void* values, nb::dlpack::dtype type, const Shape& shape, nb::handle owner) {
  static const double nothing = 0;  // an empty vector has no address
  const std::vector<std::size_t> lengths(shape.begin(), shape.end());
  const nb::ndarray<nb::numpy> array(const_cast<void*>(values ? values : &nothing), lengths.size(),
                                     lengths.data(), owner, nullptr, type);
  return owner.is_valid() ? nb::cast(array, nb::rv_policy::reference) : nb::cast(array, nb::rv_policy::copy);
}

std::string array_hint(nb::dlpack::dtype type, bool input) {
  return input ? "numpy.typing.ArrayLike" : "numpy.typing.NDArray[numpy." + dtype_name(type) + "]";
}

}  // namespace wayscan::python

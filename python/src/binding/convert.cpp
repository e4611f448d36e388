#include "binding/convert.hpp"

namespace wayscan::python {
namespace {

nb::object checked(PyObject* result) {
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

/// For a call that failed on `value`. Any error but a TypeError stays as it is.
[[noreturn]] void refuse_type(const char* expected, nb::handle value) {
  if (!PyErr_ExceptionMatches(PyExc_TypeError)) throw nb::python_error();
  PyErr_Clear();
  throw WrongType(expected, value);
}

}  // namespace

nb::object BoundType::instance(nb::handle value) const {
  if (type.is_valid() && nb::isinstance(value, type)) {
    if (!nb::inst_ready(value)) throw WrongType("the " + name + " was never initialized");
    return nb::borrow(value);
  }
  if (!from_other) throw WrongType(name, value);
  return from_other(value);
}

void rethrow_naming(const std::string& name) {
  try {
    throw;
  } catch (const WrongType& error) {
    throw WrongType(name + ": " + error.what());
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(name + ": " + error.what());
  }
}

bool Convert<bool>::from(nb::handle value) {
  const bool from_numpy = std::string_view(Py_TYPE(value.ptr())->tp_name).starts_with("numpy.bool");
  if (!PyLong_Check(value.ptr()) && !from_numpy) throw WrongType("True or False", value);
  return static_cast<bool>(nb::bool_(value));
}

nb::object whole_number(nb::handle value, nb::handle least, nb::handle most) {
  nb::object number = nb::steal(PyNumber_Index(value.ptr()));
  if (!number.is_valid()) refuse_type("a whole number", value);
  if (number < least || number > most)
    throw InvalidArgument(nb::str("expected {} to {}, not {}").format(least, most, number).c_str());
  return nb::int_(nb::handle(number));
}

double real_number(nb::handle value) {
  const double number = PyFloat_AsDouble(value.ptr());
  if (PyErr_Occurred()) refuse_type("a number", value);
  return number;
}

std::string Convert<std::string>::from(nb::handle value) {
  if (!nb::isinstance<nb::str>(value)) throw WrongType("a string", value);
  const nb::bytes bytes(checked(PyUnicode_AsEncodedString(value.ptr(), "utf-8", "surrogateescape")));
  return {bytes.c_str(), bytes.size()};
}

nb::object Convert<std::string>::to(const std::string& value, Export /*how*/) {
  return checked(PyUnicode_DecodeUTF8(value.data(), std::ssize(value), "surrogateescape"));
}

std::filesystem::path Convert<std::filesystem::path>::from(nb::handle value) {
  PyObject* bytes = nullptr;
  if (PyUnicode_FSConverter(value.ptr(), &bytes) == 0) refuse_type("a path", value);
  return nb::steal<nb::bytes>(bytes).c_str();
}

nb::object Convert<std::filesystem::path>::to(const std::filesystem::path& value, Export /*how*/) {
  const nb::object text = checked(PyUnicode_DecodeFSDefault(value.c_str()));
  return value.empty() ? text : nb::module_::import_("pathlib").attr("Path")(text);  // or it would be "."
}

std::size_t enum_index(const BoundType& type, nb::handle value) {
  if (!nb::isinstance<nb::str>(value)) throw WrongType(type.name + " or its name", value);
  const nb::object members = type.type.attr("__members__");
  const nb::list names(members);
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (value.equal(names[i])) return i;
  }
  throw InvalidArgument(nb::str("expected one of {}, not {!r}").format(names, value).c_str());
}

nb::object enum_member(const BoundType& type, std::size_t index) { return nb::list(type.type)[index]; }

void bind_enum(BoundType& bound, nb::module_& module, const char* name,
               std::initializer_list<const char*> members, const char* doc) {
  nb::dict values;
  for (const char* member : members) values[member] = member;
  const nb::object text = nb::module_::import_("builtins").attr("str");
  nb::object type = nb::module_::import_("enum").attr("Enum")(name, values, nb::arg("type") = text,
                                                              nb::arg("module") = module.attr("__name__"));
  type.attr("__doc__") = doc;
  for (const nb::handle member : type) member.attr("__doc__") = nb::none();  // or each would repeat it

  type.attr("__str__") = text.attr("__str__");
  module.attr(name) = type;
  const std::string names = nb::repr(nb::list(nb::handle(values))).c_str();
  bound = {.type = type.release(), .name = name, .other_inputs = " | typing.Literal" + names};
}

}  // namespace wayscan::python

// The library's exceptions as Python's.
#include "binding.hpp"

namespace wayscan::python {
namespace {

struct ErrorTypes {
  nb::handle base;
  nb::handle invalid_argument;
  nb::handle file;
};

nb::handle add_error_type(nb::module_& module, const std::string& name, const nb::tuple& bases,
                          const char* doc) {
  const std::string full_name = from_python<std::string>(module.attr("__name__")) + "." + name;
  const nb::handle type = PyErr_NewExceptionWithDoc(full_name.c_str(), doc, bases.ptr(), nullptr);
  if (!type.is_valid()) throw nb::python_error();
  module.attr(name.c_str()) = type;
  return type;
}

void translate_error(const std::exception_ptr& thrown, void* payload) {
  const auto& types = *static_cast<const ErrorTypes*>(payload);
  const auto raise = [](nb::handle type, const std::exception& error) {
    PyErr_SetObject(type.ptr(), to_python(std::string(error.what())).ptr());
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const WrongType& error) {
    raise(PyExc_TypeError, error);
  } catch (const InvalidArgument& error) {
    raise(types.invalid_argument, error);
  } catch (const FileError& error) {
    raise(types.file, error);
  } catch (const std::filesystem::filesystem_error& error) {
    raise(types.file, error);
  } catch (const Error& error) {
    raise(types.base, error);
  } catch (const std::length_error& error) {  // more than any memory could hold
    raise(PyExc_MemoryError, error);
  }
}

}  // namespace

void bind_errors(nb::module_& module) {
  static ErrorTypes types;
  types.base =
      add_error_type(module, "Error", nb::make_tuple(nb::handle(PyExc_Exception)),
                     "The base of wayscan's exceptions. A match that fails is a status, and raises nothing.");
  types.invalid_argument =
      add_error_type(module, "InvalidArgument", nb::make_tuple(types.base, nb::handle(PyExc_ValueError)),
                     "A call was given a value that it cannot use.");
  types.file = add_error_type(module, "FileError", nb::make_tuple(types.base, nb::handle(PyExc_OSError)),
                              "A file could not be read or written. The message is 'path: cause'.");
  nb::register_exception_translator(translate_error, &types);
}

}  // namespace wayscan::python

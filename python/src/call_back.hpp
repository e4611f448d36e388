// How the library calls the package's own Python, on any thread.
#pragma once

#include "binding.hpp"

namespace wayscan::python {

inline nb::object package_name(const char* module, const char* name) {
  return nb::module_::import_(module).attr(name);
}

/// Ctrl-C and an exit are no fault of the work at hand, and must go on as they are.
inline bool is_interruption(const nb::python_error& error) {
  return error.matches(PyExc_KeyboardInterrupt) || error.matches(PyExc_SystemExit);
}

/// Its message. That of another library's exception starts with its type, which may be all that it says.
inline std::string cause_of(const nb::python_error& error) {
  const bool ours = error.matches(package_name("wayscan", "Error")) ||
                    error.matches(package_name("wayscan.formats.points", "Malformed"));
  const auto text = from_python<std::string>(nb::str(error.value()));
  return ours ? text : from_python<std::string>(error.type().attr("__name__")) + ": " + text;
}

/// Calls `work` with the GIL. What Python raises becomes the exception that `make_error` makes of it.
template <class Work, class MakeError>
auto in_python(const Work& work, const MakeError& make_error) {
  const nb::gil_scoped_acquire gil;
  try {
    return work();
  } catch (const nb::python_error& error) {
    if (is_interruption(error)) throw;
    if (error.matches(PyExc_MemoryError)) throw std::bad_alloc();
    throw make_error(error);
  }
}

}  // namespace wayscan::python

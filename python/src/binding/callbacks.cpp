#include "binding/callbacks.hpp"

namespace wayscan::python {

SharedObject share(nb::handle object) {
  return {object.inc_ref().ptr(), [](PyObject* last) {
            if (!nb::is_alive()) return;
            const nb::gil_scoped_acquire gil;
            Py_DECREF(last);
          }};
}

SharedObject share_callable(nb::handle function) {
  if (!PyCallable_Check(function.ptr())) throw WrongType("a function", function);
  return share(function);
}

Notify Convert<Notify>::from(nb::handle value) {
  if (!value.is_none()) return ConvertFunction::from(value);
  return ConvertFunction::from(nb::module_::import_("logging").attr("getLogger")("wayscan").attr("warning"));
}

}  // namespace wayscan::python

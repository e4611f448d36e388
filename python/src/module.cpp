// The extension wayscan._core.
#include <nanobind/nanobind.h>

namespace wayscan::python {

using Bind = void(nanobind::module_&);
Bind bind_errors, bind_core, bind_clouds, bind_measurements;
[[gnu::weak]] Bind bind_modules, bind_formats, bind_view;
void define_functions();
void define_records();

}  // namespace wayscan::python

NB_MODULE(_core, module) {
  using namespace wayscan::python;
  nanobind::set_leak_warnings(false);  // types and functions last as long as the process
  module.doc() = "The compiled part of wayscan. Import its names from the package.";
  module.attr("__version__") = WAYSCAN_VERSION;
  for (Bind* bind :
       {bind_errors, bind_core, bind_clouds, bind_measurements, bind_modules, bind_formats, bind_view}) {
    if (bind) bind(module);
  }
  define_functions();
  define_records();
}

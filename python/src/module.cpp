// The extension wayscan._core.
#include <nanobind/nanobind.h>

namespace wayscan::python {

using Bind = void(nanobind::module_&);
Bind bind_errors, bind_core, bind_clouds, bind_measurements, bind_modules;
Bind bind_odometry, bind_mapping, bind_drawing, bind_localization, bind_simulator;
Bind bind_recordings, bind_files, bind_map_folders, bind_reports;
Bind bind_job_options, bind_jobs, bind_program;
Bind bind_formats, bind_view, bind_fleet;
void define_functions();
void define_records();

}  // namespace wayscan::python

NB_MODULE(_core, module) {
  using namespace wayscan::python;
  nanobind::set_leak_warnings(false);  // types and functions last as long as the process
  module.doc() = "The compiled part of wayscan. Import its names from the package.";
  module.attr("__version__") = WAYSCAN_VERSION;
  // Floor by floor, as a record needs its base.
  for (Bind* bind : {bind_errors, bind_core, bind_clouds, bind_measurements, bind_modules}) bind(module);
  for (Bind* bind : {bind_odometry, bind_mapping, bind_drawing, bind_localization, bind_simulator})
    bind(module);
  for (Bind* bind : {bind_recordings, bind_files, bind_map_folders, bind_reports}) bind(module);
  for (Bind* bind : {bind_job_options, bind_jobs, bind_program}) bind(module);
  for (Bind* bind : {bind_formats, bind_view, bind_fleet}) bind(module);
  define_functions();
  define_records();
}

// Floors 2 and 3.
#include "modules/modules.hpp"

namespace wayscan::python {

void bind_modules(nb::module_& module) {
  modules::bind_cloud(module);
  modules::bind_neighbours(module);
  modules::bind_grid(module);
  modules::bind_raster(module);
  modules::bind_icp(module);
  modules::bind_phase(module);
  modules::bind_lines(module);
  modules::bind_flow(module);
  modules::bind_fusion(module);
  modules::bind_graph(module);
  modules::bind_metrics(module);
  modules::bind_filter(module);
  modules::bind_inertial(module);
  modules::bind_stereo(module);
}

}  // namespace wayscan::python

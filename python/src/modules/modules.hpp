// What the bindings of floors 2 and 3 share.
#pragma once

#include "binding.hpp"
#include "modules/conversions.hpp"

namespace wayscan::python::modules {

/// An object that never changes once it is made, so threads need not take turns with it.
template <class T>
struct Constant : Class<T> {
  Constant(nb::module_& module, const char* name, const char* doc) : Class<T>(module, name, doc) {
    bound_type<T>.changes = false;
  }
};

using Bind = void(nb::module_&);
Bind bind_cloud, bind_neighbours, bind_grid, bind_raster, bind_icp, bind_phase, bind_lines, bind_flow,
    bind_fusion, bind_graph, bind_metrics, bind_filter, bind_inertial, bind_stereo;

}  // namespace wayscan::python::modules

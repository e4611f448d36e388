// Scan-to-map matching as optical flow.
#include "modules/modules.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::python::modules {
namespace {

void bind_flow_tables(nb::module_& module) {
  Options<FlowOptions>()
      .field("height", &FlowOptions::height, "matches the height image")
      .field("intensity", &FlowOptions::intensity, "matches the intensity image, where it correlates")
      .field("outlines", &FlowOptions::outlines, "draws the scan's obstacles to the map's")
      .field("weigh_by_variance", &FlowOptions::weigh_by_variance, "trusts a rough cell less")
      .field("kernel", &FlowOptions::kernel, "against outliers")
      .field("levels", &FlowOptions::levels, "1 to 4; each doubles the reach, from about two cells")
      .field("max_iterations", &FlowOptions::max_iterations, "per level")
      .field("step_decay", &FlowOptions::step_decay, "steps shrink by this whenever they turn back")
      .field("max_samples", &FlowOptions::max_samples, "of cells per level, and of obstacles; 0 means all")
      .field("min_agreement", &FlowOptions::min_agreement, "under which the fit is poor; see FlowFit")
      .field("max_stretch", &FlowOptions::max_stretch, "times its own length, up to which a step grows");
  Record<FlowFit>(module, "FlowFit", "How well a scan agrees with a raster. Far obstacles count more.")
      .field("overlap", &FlowFit::overlap, "share of the scan's obstacles where the map has seen something")
      .field("agreement", &FlowFit::agreement, "share of those that lie on an obstacle")
      .field("sharpness", &FlowFit::sharpness,
             "standard deviations by which it worsens in its weakest direction")
      .def("confirmed", "", &FlowFit::confirmed, "The share of the scan's obstacles that the map confirms.");
  Record<FlowMatch>(module, "FlowMatch", "The pose of a scan in a raster.")
      .field("status", &FlowMatch::status, "only `converged` gives a pose to trust")
      .field("T_map_scan", &FlowMatch::T_map_scan, "4 x 4")
      .field("covariance", &FlowMatch::covariance, "6 x 6, translation then rotation, in the scan's frame")
      .field("fit", &FlowMatch::fit, "at that pose")
      .field("has_weak_direction", &FlowMatch::has_weak_direction, "along it, the pose keeps the guess")
      .field("iterations", &FlowMatch::iterations, "over all levels")
      .field("ambiguous", &FlowMatch::ambiguous, "a search found this place no better than another")
      .def("converged", "", &FlowMatch::converged, "Whether the status is `converged`.");
}

}  // namespace

void bind_flow(nb::module_& module) {
  bind_flow_tables(module);
  Constant<FlowMap>(module, "FlowMap", "Three by three tiles of a raster, prepared for `match_flow`.")
      .init(
          "source, position",
          [](const RasterSource& source, const Vector2& position) { return FlowMap(source, position); },
          "Reads the tiles around x and y, in m.")
      .def("covers", "position", &FlowMap::covers,
           "Whether x and y are near enough to its middle for a scan there.");
  Constant<FlowScan>(module, "FlowScan", "A scan's cells, prepared for `match_flow`.")
      .init(
          "cloud",
          [](const PointCloud& cloud, const Keywords<RasterOptions>& options) {
            return FlowScan(ScanRasterizer(options).rasterize(cloud, {}), options.cell_size);
          },
          "Rasterizes a deskewed, level scan in its sensor's frame. Give it the options of the map's "
          "raster.");
  def(
      module, "match_flow", "map, scan, guess",
      [](const FlowMap& map, const FlowScan& scan, const Pose3& guess, const Keywords<FlowOptions>& options) {
        return match_flow(map, scan, guess, options);
      },
      "Refines a guess of T_map_scan in x, y and yaw. Height, roll and pitch come from the height images.");
}

}  // namespace wayscan::python::modules

// What takes scans with poses: the map's parts, road boundaries, and clouds without moving objects.
#include "binding.hpp"
#include "modules/conversions.hpp"
#include "wayscan/pipeline/map_drawer.hpp"
#include "wayscan/pipeline/static_cloud.hpp"

namespace wayscan::python {

/// As MapSink::of, for any Python object.
template <>
struct Convert<MapSink> {
  static MapSink from(nb::handle writer) {
    MapSink sink;
    const auto connect = [&]<class Function>(Function& part, const char* method) {
      part = from_python<Function>(nb::getattr(writer, method, nb::none()));
    };
    connect(sink.tile, "add_tile");
    connect(sink.points, "add_points");
    connect(sink.lines, "add_lines");
    connect(sink.key, "add_key");
    if (!sink.tile && !sink.points && !sink.lines && !sink.key)
      throw WrongType("a MapWriter, or an object with one of its add methods", writer);
    return sink;
  }
  static std::string hint(bool /*input*/) { return "object"; }
};

namespace {

template <class Drawer>
void def_posed_input(Class<Drawer>& drawer) {
  drawer
      .def(
          "add", "cloud, step",
          [](Drawer& self, const PointCloud& cloud, const OdometryStep& step) { self.add(cloud, step); },
          "Takes a raw scan with its step. A lost scan is left out.")
      .def(
          "add", "cloud, T_world_sensor",
          [](Drawer& self, const PointCloud& cloud, const Pose3& pose) { self.add(cloud, pose); },
          "The same at a pose of your own. The scan is not deskewed.");
}

void bind_map_drawer(nb::module_& module) {
  Options<MapDrawerOptions>()
      .field("cloud_resolution", &MapDrawerOptions::cloud_resolution, "m; 0 makes no cloud")
      .field("remove_moving_objects", &MapDrawerOptions::remove_moving_objects, "from the cloud and the keys")
      .field("threads", &MapDrawerOptions::threads, "0 means one per core")
      .nested("scan", &MapDrawerOptions::scan)
      .nested("raster", &MapDrawerOptions::raster)
      .prefixed("boundaries", &MapDrawerOptions::boundaries, {"scan"});
  Class<MapDrawer> drawer(module, "MapDrawer",
                          "Draws scans with known poses into a raster, a cloud, road lines and key scans.");
  drawer.init(
      "sink",
      [](MapSink sink, const Keywords<MapDrawerOptions>& options) {
        return MapDrawer(options, std::move(sink));
      },
      "The sink is a MapWriter, or has any of its `add_tile`, `add_points`, `add_lines` and `add_key`.\n"
      "It gets the parts as the sensor leaves them behind.");
  def_posed_input(drawer);
  drawer
      .def("add_key", "key", &MapDrawer::add_key,
           "Draws a key scan of an earlier map again, and passes it on.")
      .def("finish", "", &MapDrawer::finish, "Passes on what is still held.");
}

void bind_boundary_mapper(nb::module_& module) {
  enumeration<BoundaryMethod>(module, "BoundaryMethod", {"kerbs", "obstacles"},
                              "Kerbs and paint, or the outline of obstacles as in He et al.");
  Options<BoundaryOptions>()
      .field("method", &BoundaryOptions::method, "what bounds the road")
      .field("local_length", &BoundaryOptions::local_length,
             "m of the way, whose scans are fused into one local map")
      .field("tolerance", &BoundaryOptions::tolerance, "m; see `simplified`")
      .nested("scan", &BoundaryOptions::scan)
      .nested("segmentation", &BoundaryOptions::segmentation)
      .nested("extract", &BoundaryOptions::extract);
  Record<LocalVectorMap>(module, "LocalVectorMap", "The lines around a short stretch of the way.")
      .field("first_scan", &LocalVectorMap::first_scan, "of the stretch")
      .field("last_scan", &LocalVectorMap::last_scan, "of the stretch")
      .field("T_world_local", &LocalVectorMap::T_world_local,
             "of a frame that is level with the road at its start")
      .field("lines", &LocalVectorMap::lines, "in that frame");
  Record<BoundarySolution, MapSolution>(module, "BoundarySolution",
                                        "Road lines, with the poses that they were joined at.")
      .field("lines", &BoundarySolution::lines, "in the first scan's frame");
  Class<BoundaryMapper> mapper(module, "BoundaryMapper",
                               "Makes a vector map of kerbs and paint from scans with poses.");
  mapper.init(
      "", [](const Keywords<BoundaryOptions>& options) { return BoundaryMapper(options); },
      "The scan options are those that odometry was given.");
  def_posed_input(mapper);
  mapper
      .def("add_corrected", "cloud, step", &BoundaryMapper::add_corrected,
           "As `add`, for what `corrected_cloud` returns.")
      .def("local_maps", "", &BoundaryMapper::local_maps, "Those of the scans so far, not yet simplified.")
      .def("lines", "", &BoundaryMapper::lines, "Joins the local maps at the poses that were given.")
      .def(
          "solve", "",
          [](const BoundaryMapper& self, const Keywords<SideMeasurements>& side) { return self.solve(side); },
          "For poses that drift: first ties the local maps together by their lines, and by GNSS.");
}

void bind_moving_objects(nb::module_& module) {
  Options<MovingObjectOptions>()
      .field("window", &MovingObjectOptions::window, "scans on each side that one is compared with")
      .field("cell_size", &MovingObjectOptions::cell_size, "m, the detail of the decision")
      .field("threads", &MovingObjectOptions::threads, "0 means one per core");
  Record<LabelledScan>(module, "LabelledScan", "A scan whose moving points are known.")
      .field("cloud", &LabelledScan::cloud, "in the sensor's frame")
      .field("T_world_sensor", &LabelledScan::T_world_sensor, "as it was given")
      .field("moving", &LabelledScan::moving, "per point")
      .check([](const LabelledScan& scan) {
        detail::require(scan.moving.size() == scan.cloud.size(), "each point needs a label");
      })
      .def("static_points", "", &LabelledScan::static_points, "The points that do not move.");
  Class<MovingObjectFilter>(
      module, "MovingObjectFilter",
      "Finds moving objects: clusters whose place the scans before or after see through.")
      .init(
          "", [](const Keywords<MovingObjectOptions>& options) { return MovingObjectFilter(options); },
          "A scan is labelled once the `window` after it has arrived.")
      .def("add", "cloud, T_world_sensor", &MovingObjectFilter::add,
           "Takes the next deskewed cloud, and returns an earlier one if that is ready.")
      .def("add_witness", "cloud, T_world_sensor", &MovingObjectFilter::add_witness,
           "The same for a cloud that only bears witness, and is never returned.")
      .def("flush", "", &MovingObjectFilter::flush,
           "After the last cloud, returns those that are left, one per call.");

  Options<StaticCloudOptions>()
      .field("cloud_resolution", &StaticCloudOptions::cloud_resolution,
             "m; by default a fifth of the first scan's voxel size")
      .field("remove_moving_objects", &StaticCloudOptions::remove_moving_objects, "and their trails")
      .field("threads", &StaticCloudOptions::threads, "0 means one per core")
      .nested("scan", &StaticCloudOptions::scan);
  Class<StaticCloudBuilder> builder(module, "StaticCloudBuilder",
                                    "Joins the scans of an odometry run into one cloud.");
  builder.init(
      "", [](const Keywords<StaticCloudOptions>& options) { return StaticCloudBuilder(options); },
      "The scan options are those that odometry was given.");
  def_posed_input(builder);
  builder.def("finish", "", &StaticCloudBuilder::finish, "The cloud so far, in the world frame.");
}

}  // namespace

void bind_drawing(nb::module_& module) {
  bind_map_drawer(module);
  bind_boundary_mapper(module);
  bind_moving_objects(module);
}

}  // namespace wayscan::python

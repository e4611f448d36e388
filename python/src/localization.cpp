// Finding a sensor on a map.
#include "modules/conversions.hpp"
#include "tracker.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/pipeline/localizer.hpp"
#include "wayscan/pipeline/obstacle_icp.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

namespace wayscan::python {
namespace {

void bind_localizer(nb::module_& module) {
  using Given = Keywords<LocalizerOptions>;
  enumeration<PoseFilter>(module, "PoseFilter", {"kalman", "particle"},
                          "What joins the motion and the matches.");
  Options<LocalizerOptions>()
      .field(
          "initial", &LocalizerOptions::initial,
          "of the base at the first scan, roughly, as x, y and yaw or 3 x 3; by default the map is searched")
      .field("filter", &LocalizerOptions::filter, "what joins the motion and the matches")
      .field("initial_pose", &LocalizerOptions::initial_pose, "in place of `initial`, with height and tilt")
      .nested("odometry", &LocalizerOptions::odometry)
      .nested("particles", &LocalizerOptions::particles)
      .prefixed("flow", &LocalizerOptions::flow);
  Record<Localization>(module, "Localization", "The result for one scan.")
      .field("time", &Localization::time, "s, the scan's stamp; see `pose_time`")
      .field("status", &Localization::status,
             "tracking if the map confirms the whole pose, and lost if it is not to be used")
      .field("match", &Localization::match, "how the match to the map ended")
      .field("T_map_sensor", &Localization::T_map_sensor, "at the middle of the sweep")
      .field("covariance", &Localization::covariance, "of that pose, 6 x 6")
      .field("fit", &Localization::fit, "of the scan to the map")
      .field("searched", &Localization::searched, "beyond the predicted pose")
      .field("processing_time", &Localization::processing_time, "s, with odometry")
      .field("pose_delay", &Localization::pose_delay, "s, from the stamp to the middle of the sweep")
      .field("T_base_sensor", &Localization::T_base_sensor, "as in the options")
      .field("imu", &Localization::imu, "by odometry")
      .field("ambiguous", &Localization::ambiguous, "a search found several places that fit as well")
      .def("pose_time", "", &Localization::pose_time, "The instant at which the pose holds, in s.")
      .def("base_pose", "", &Localization::base_pose, "T_map_base.");

  Class<Localizer> localizer(module, "Localizer",
                             "Follows a sensor on a map: it predicts by odometry, corrects by matching, and "
                             "searches when that fails.");
  localizer
      .init(
          "map",
          [](const std::variant<RasterSource, RoadLines, MapFolder>& map, const Given& options) {
            if (const auto* lines = std::get_if<RoadLines>(&map)) return Localizer(*lines, options);
            if (const auto* folder = std::get_if<MapFolder>(&map))
              return Localizer(folder->raster(), options);
            return Localizer(std::get<RasterSource>(map), options);
          },
          "The map is a MapFolder or what `open_raster` returns. Road lines alone need `initial` or "
          "`set_pose`.")
      .def(
          "add", "scan, time=None, *, times=None, motion=None",
          [](Localizer& self, GivenScan given, std::optional<double> time, const PointTimes& times,
             const std::optional<OdometryStep>& motion) {
            const Scan& scan = given.with(time, times);
            return motion ? self.add(scan, *motion) : self.add(scan);
          },
          "Takes the next raw scan, as Odometry.add does. A `motion`, as from `motion_since`, replaces "
          "odometry.")
      .def("set_pose", "T_map_base", &Localizer::set_pose,
           "Gives up the track for a rough pose in the plane, where it searches first.")
      .def("set_pose_in_space", "T_map_base", &Localizer::set_pose_in_space,
           "As `set_pose`, with height and tilt.")
      .def("reset", "", &Localizer::reset,
           "Forgets the track and the motion. The next scan is searched for as the first was.");
  def_side_input(localizer);
}

}  // namespace

void bind_localization(nb::module_& module) {
  bind_localizer(module);
  Class<SingleScanLocalizer>(module, "SingleScanLocalizer",
                             "Finds single scans on a map. Clouds are in the sensor's frame.")
      .init(
          "map, *, threads=1",
          [](const RasterSource& map, const Threads& threads, const Keywords<FlowOptions>& options) {
            return SingleScanLocalizer(map, options, threads);
          },
          "The map is from `open_raster` or MapFolder.raster.")
      .def("refine", "cloud, guess", &SingleScanLocalizer::refine,
           "From a guess that is good to two cells and a degree. The cloud is deskewed.")
      .def("widen", "cloud, guess", &SingleScanLocalizer::widen,
           "From a guess in the plane that may be 100 cells and 20 degrees off.")
      .def("search", "cloud", &SingleScanLocalizer::search,
           "Anywhere. It converges only for a place that fits well, and better than all others.");

  Options<ObstacleIcpOptions>()
      .field("height_bins", &ObstacleIcpOptions::height_bins, "1 is 2D ICP, and 16 is 2.5D ICP")
      .field("bin_height", &ObstacleIcpOptions::bin_height, "m")
      .field("max_distance", &ObstacleIcpOptions::max_distance, "m, between the points of a pair")
      .field("max_points", &ObstacleIcpOptions::max_points, "of the scan that are matched");
  def(
      module, "align_obstacles", "map, scan, guess",
      [](const FlowMap& map, const FlowScan& scan, const Pose2& guess,
         const Keywords<ObstacleIcpOptions>& options) { return align_obstacles(map, scan, guess, options); },
      "The baseline of Fu et al.: refines T_map_scan by point-to-point ICP on the obstacle cells.");
}

}  // namespace wayscan::python

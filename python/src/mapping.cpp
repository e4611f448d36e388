// Consistent poses for a whole recording.
#include "tracker.hpp"
#include "wayscan/pipeline/graph_slam.hpp"
#include "wayscan/pipeline/plane_refiner.hpp"

namespace wayscan::python {
namespace {

void bind_mapping_options(nb::module_& module) {
  enumeration<LoopConstraint>(
      module, "LoopConstraint", {"planes", "features"},
      "How a loop is measured: by point-to-plane ICP, or by the edges and surfaces of Fu et al.");
  Options<LoopOptions>()
      .field("loops_enabled", &LoopOptions::enabled, "whether loops are closed")
      .field("constraint", &LoopOptions::constraint, "how a loop is measured")
      .field("max_drift", &LoopOptions::max_drift,
             "the most that odometry may have strayed, as a share of the way");
  Options<GraphSlamOptions>()
      .field("online", &GraphSlamOptions::online, "also closes loops while scans come, for `map_correction`")
      .nested("odometry", &GraphSlamOptions::odometry)
      .nested("loops", &GraphSlamOptions::loops);
  Options<SideMeasurements>()
      .field("gnss", &SideMeasurements::gnss, "from `to_local`, on the scans' clock and sorted by time")
      .field("antenna", &SideMeasurements::antenna, "m, in the sensor's frame")
      .field("imu", &SideMeasurements::imu,
             "in the sensor's axes; it gives gravity where odometry had no IMU");
}

}  // namespace

void bind_mapping(nb::module_& module) {
  using Side = Keywords<SideMeasurements>;
  bind_mapping_options(module);
  Record<MapSolution, MapPath>(module, "MapSolution", "The poses of a map, with the step of each scan.")
      .field("steps", &MapSolution::steps, "of each scan, with its pose in the map")
      .field("used_fixes", &MapSolution::used_fixes, "of GNSS")
      .field("rejected_fixes", &MapSolution::rejected_fixes, "too far from the path to be believed");

  Class<GraphSlam> slam(
      module, "GraphSlam",
      "Odometry first, and then loops and GNSS in a pose graph. A MapDrawer then draws the scans.");
  slam.init(
      "", [](const Keywords<GraphSlamOptions>& options) { return GraphSlam(options); },
      "Takes odometry's options, and those of the loops.");
  def_scan_input(slam);
  def_side_input(slam);
  slam.def_any_thread("map_correction", "", &GraphSlam::map_correction,
                      "T_map_odometry: levels the latest steps, and with `online` it jumps as loops close.")
      .def_any_thread("map_correction_at", "scan", &GraphSlam::map_correction_at,
                      "The same for the step of an earlier scan, counting from 0.")
      .def_any_thread("loops", "", &GraphSlam::loops, "Those that `map_correction` rests on.")
      .def(
          "solve", "", [](const GraphSlam& self, const Side& side) { return self.solve(side); },
          "Closes the loops among the scans so far, anew.");

  def(module, "up_direction", "imu, time", up_direction,
      "Against gravity in an IMU's axes at a time, if its sorted readings cover that.");
  def(
      module, "solution_from_poses", "steps",
      [](std::vector<OdometryStep> steps, const Side& side) {
        return solution_from_poses(std::move(steps), side);
      },
      "As GraphSlam.solve, for steps such as `known_step` gives. They stay, and fixes only place them on "
      "Earth.");

  Class<PlaneRefiner>(module, "PlaneRefiner",
                      "Sharpens a map: adjusts its poses together, against the planes that its scans share.")
      .init(
          "solution, *, threads=1",
          [](const MapSolution& solution, const Threads& threads, const Keywords<ScanOptions>& scan) {
            return PlaneRefiner(solution, scan, threads);
          },
          "The options are those that odometry was given.")
      .def("add", "raw", &PlaneRefiner::add, "Takes each raw scan of the recording again, in order.")
      .def("solve", "", &PlaneRefiner::solve, "The solution with its poses moved. The first stays.");
}

}  // namespace wayscan::python

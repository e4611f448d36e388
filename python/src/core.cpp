// Floor 1: statuses, poses, trajectories and polylines.
#include "binding.hpp"
#include "wayscan/core/key_scan.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan::python {
namespace {

void bind_statuses(nb::module_& module) {
  enumeration<MatchStatus>(
      module, "MatchStatus",
      {"converged", "not_converged", "too_few_points", "no_overlap", "poor_fit", "degenerate"},
      "How one match of two clouds or images ended. Only `converged` gives a pose to trust.");
  enumeration<TrackStatus>(
      module, "TrackStatus", {"tracking", "coasting", "lost"},
      "Whether a followed pose is measured in every direction, in part, or only predicted.");
  enumeration<RobustKernel>(module, "RobustKernel", {"none", "huber", "cauchy", "geman_mcclure"},
                            "How quickly a residual loses influence, from never to fastest.");
  module.attr("unknown_variance") = unknown_variance;
}

void bind_poses(nb::module_& module) {
  def(
      module, "from_euler", "roll, pitch, yaw, translation=None",
      [](double roll, double pitch, double yaw, const std::optional<Vector3>& translation) {
        return Pose3::from_euler(roll, pitch, yaw, translation.value_or(Vector3::Zero()));
      },
      "The pose that rotates by roll about x, then pitch about y, then yaw about z, and then translates.");
  def(module, "exp", "twist", Pose3::exp,
      "The pose reached at a constant twist in unit time. A tangent is translation, then rotation.");
  def(module, "log", "pose", &Pose3::log, "The twist whose `exp` is this pose.");
  def(module, "interpolate", "start, end, fraction", interpolate<Pose3>,
      "The pose a fraction of the way at a constant twist. It extrapolates outside 0 to 1.");
  def(module, "to_3d", "pose", to_3d, "A pose in the plane, as 3 x 3 or as x, y and yaw, as one in space.");
  def(module, "to_2d", "pose", to_2d, "The pose seen from above, 3 x 3.");
}

void bind_trajectories(nb::module_& module) {
  Record<Trajectory>(
      module, "Trajectory",
      "Poses T_world_body in order, with optional stamps. An array of N x 4 x 4 may stand for one.")
      .field("poses", &Trajectory::poses, "N x 4 x 4")
      .field("times", &Trajectory::times, "s, when each holds; empty, or one per pose")
      .check([](const Trajectory& path) {
        detail::require(!path.has_time() || path.times.size() == path.size(),
                        "the trajectory needs one stamp per pose, or none");
      })
      .also_from(
          "numpy.typing.ArrayLike",
          [](nb::handle poses) { return give_to_python(Trajectory{from_python<std::vector<Pose3>>(poses)}); })
      .def("__len__", "", &Trajectory::size, "The number of poses.")
      .def("has_time", "", &Trajectory::has_time, "Whether the poses have stamps.")
      .def("at", "time", &Trajectory::at,
           "The pose at a time within the stamps, interpolated at a constant twist.")
      .def("distances", "", &Trajectory::distances, "The distance travelled up to each pose, in m.")
      .def("length", "", &Trajectory::length, "The distance travelled, in m.");
  def(module, "travel_direction", "trajectory", travel_direction,
      "The mean direction of travel in the body's own frame.");
  def(module, "from_first_pose", "trajectory", from_first_pose,
      "The trajectory in a world frame that is its own first pose.");
  def(module, "in_sensor_frame", "of_b, T_a_b", in_sensor_frame,
      "The trajectory of sensor b as sensor a on the same body would report it.");
}

void bind_polylines(nb::module_& module) {
  Record<Polyline>(module, "Polyline", "Vertices joined in order. An array of N x 3 may stand for one.")
      .field("vertices", &Polyline::vertices, "m, N x 3; a closed line repeats its first at the end")
      .also_from("numpy.typing.ArrayLike",
                 [](nb::handle vertices) {
                   return give_to_python(Polyline{from_python<std::vector<Vector3>>(vertices)});
                 })
      .def("closed", "", &Polyline::closed, "Whether it ends where it starts.")
      .def("length", "", &Polyline::length, "In m.")
      .def("at", "distance", &Polyline::at, "The point so far along the line, or the nearer end.")
      .def("closest_point", "point", &Polyline::closest_point,
           "The point of the line that is nearest to this one.");
  Record<RoadLines>(module, "RoadLines", "A vector map of a road.")
      .field("boundaries", &RoadLines::boundaries, "along the foot of each kerb, with the road on the right")
      .field("markings", &RoadLines::markings, "along the middle of each painted line or dash");
  def(module, "subdivided", "line, spacing", subdivided,
      "The same line with its edges cut evenly into pieces of at most `spacing`, in m.");
  def(
      module, "transformed", "lines, T_a_b",
      [](std::vector<Polyline> lines, const Pose3& T_a_b) { return transformed(std::move(lines), T_a_b); },
      "The lines, given in frame b, in frame a.");
}

}  // namespace

void bind_core(nb::module_& module) {
  bind_statuses(module);
  bind_poses(module);
  bind_trajectories(module);
  bind_polylines(module);
  Record<KeyScan>(module, "KeyScan",
                  "A scan as a map keeps it, so that the map can be drawn again without the recording.")
      .field("scan", &KeyScan::scan, "its place in the map's trajectory")
      .field("T_map_sensor", &KeyScan::T_map_sensor, "of the levelled sensor")
      .field("cloud", &KeyScan::cloud,
             "in that frame: corrected, deskewed, thinned, and without moving objects")
      .field("voxel_size", &KeyScan::voxel_size, "m, odometry's")
      .field("visit", &KeyScan::visit, "the recording that it came from, in a map of several");
}

}  // namespace wayscan::python

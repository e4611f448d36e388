// Kalman and particle filters in the plane, and dead reckoning.
#include "modules/modules.hpp"
#include "wayscan/filter/dead_reckoning.hpp"
#include "wayscan/filter/kalman_filter.hpp"
#include "wayscan/filter/particle_filter.hpp"

namespace wayscan::python::modules {
namespace {

using OptionalEstimate = std::optional<PoseEstimate>;

void bind_kalman_filter(nb::module_& module) {
  Record<PoseEstimate>(module, "PoseEstimate", "A pose or a motion in the plane, with its uncertainty.")
      .field("pose", &PoseEstimate::pose, "3 x 3; it may be given as x, y and yaw")
      .field("covariance", &PoseEstimate::covariance,
             "of x, y and yaw, in m and rad, in the pose's own frame")
      .check([](const PoseEstimate& estimate) {
        detail::require(estimate.covariance.allFinite() && estimate.covariance.diagonal().minCoeff() >= 0,
                        "a covariance must be finite, and no variance negative");
      })
      .def("surprise", "other", &PoseEstimate::surprise,
           "The squared Mahalanobis distance to an independent estimate of the same pose.")
      .def("fused", "other", &PoseEstimate::fused, "The best estimate from both.");
  Class<KalmanFilter>(module, "KalmanFilter", "An extended Kalman filter on x, y and yaw.")
      .init(
          "start=None, gate=None",
          [](const OptionalEstimate& start, std::optional<double> gate) {
            return KalmanFilter(start.value_or(PoseEstimate()), gate.value_or(default_gate));
          },
          "By default it starts at the origin for sure, and its gate passes 999 of 1000 true measurements.")
      .def("predict", "motion", &KalmanFilter::predict, "Moves on by a motion in the pose's own frame.")
      .def("update", "measured", &KalmanFilter::update,
           "Takes a measured pose. Returns False, and changes nothing, if its surprise is over the gate.")
      .def("estimate", "", &KalmanFilter::estimate, "The pose now.");
}

void bind_particle_filter(nb::module_& module) {
  Options<ParticleOptions>()
      .field("particles", &ParticleOptions::particles, "their number")
      .field("max_matches", &ParticleOptions::max_matches, "calls of the matcher per update")
      .field("reach", &ParticleOptions::reach, "m; particles this close together share a match")
      .field("gate", &ParticleOptions::gate, "the surprise from which a proposal is refused")
      .field("seed", &ParticleOptions::seed, "of the particles' noise");
  Record<Proposal>(module, "Proposal", "What a matcher found from some start.")
      .field("found", &Proposal::found, "the pose, with its covariance")
      .field("log_likelihood", &Proposal::log_likelihood,
             "of the measurement there, compared to other proposals");
  Class<ParticleFilter>(module, "ParticleFilter",
                        "Holds several poses in the plane, until measurements tell them apart.")
      .init(
          "start=None",
          [](const OptionalEstimate& start, const Keywords<ParticleOptions>& options) {
            return ParticleFilter(start.value_or(PoseEstimate()), options);
          },
          "By default it starts at the origin for sure.")
      .def("predict", "motion", &ParticleFilter::predict, "Moves on by a motion in the pose's own frame.")
      .def(
          "update", "match",
          [](ParticleFilter& self, const ParticleFilter::Matcher& match) {
            detail::require(match != nullptr, "an update needs a matcher");
            return self.update(match);
          },
          "Calls match(start) with some poses, 3 x 3, and draws the particles around the Proposals that it "
          "returns.\n"
          "It may return None. Returns False, and changes nothing, if no particle can explain any.")
      .def("estimate", "", &ParticleFilter::estimate,
           "The mean of the heaviest group, and the spread of all around it.");
}

void bind_dead_reckoning(nb::module_& module) {
  Options<DeadReckoningOptions>()
      .field("wheelbase", &DeadReckoningOptions::wheelbase, "m")
      .field("compass_sigma", &DeadReckoningOptions::compass_sigma, "rad, of one reading")
      .field("steering_offset", &DeadReckoningOptions::steering_offset,
             "rad, the sigma of the steering's zero")
      .field("slip", &DeadReckoningOptions::slip, "rad, the heading's error from steering after 1 m");
  Class<DeadReckoning>(module, "DeadReckoning",
                       "Follows a car by its speed. Steering predicts, and a compass corrects.")
      .init(
          "", [](const Keywords<DeadReckoningOptions>& options) { return DeadReckoning(options); },
          "It starts at the origin.")
      .def("add", "reading", &DeadReckoning::add,
           "Returns the pose of the rear axle's middle, 3 x 3, in m east and north of the first reading.")
      .def("reset_position", "", &DeadReckoning::reset_position, "Makes this place the origin.")
      .def("steering_offset", "", &DeadReckoning::steering_offset, "As estimated so far, in rad.");
  def(
      module, "dead_reckon", "log, T_axle_sensor=None",
      [](std::span<const VehicleReading> log, const std::optional<Pose3>& T_axle_sensor,
         const Keywords<DeadReckoningOptions>& options) {
        return dead_reckon(log, T_axle_sensor.value_or(Pose3()), options);
      },
      "The level path of a sensor on the car, from a whole log. Its x axis points to where the yaw is 0.");
}

}  // namespace

void bind_filter(nb::module_& module) {
  bind_kalman_filter(module);
  bind_particle_filter(module);
  bind_dead_reckoning(module);
}

}  // namespace wayscan::python::modules

// Stereo visual odometry.
#include "modules/modules.hpp"
#include "wayscan/stereo/stereo_odometry.hpp"

namespace wayscan::python::modules {
namespace {

void bind_stereo_tables(nb::module_& module) {
  Record<StereoCamera>(module, "StereoCamera",
                       "Two rectified pinhole cameras, with x right, y down and z forward.")
      .field("focal_length", &StereoCamera::focal_length, "pixels, along a row and along a column")
      .field("centre", &StereoCamera::centre, "pixels, the left image's principal point as column and row")
      .field("baseline", &StereoCamera::baseline, "m, from the left camera to the right one")
      .field("right_shift", &StereoCamera::right_shift,
             "pixels by which the right principal point lies further right");
  Record<StereoPair>(module, "StereoPair", "Two rectified grey images of one size.")
      .field("time", &StereoPair::time, "s")
      .field("left", &StereoPair::left, "height x width, from 0 to 255")
      .field("right", &StereoPair::right, "likewise");
  Options<StereoOptions>()
      .field("max_features", &StereoOptions::max_features, "that a motion is estimated from")
      .field("self_calibrate", &StereoOptions::self_calibrate, "learns and removes the errors of a bent rig")
      .field("seed", &StereoOptions::seed, "of RANSAC")
      .field("threads", &StereoOptions::threads, "0 means one per core");
  Record<StereoStep>(module, "StereoStep",
                     "The result for one pair. The world frame is the left camera's first.")
      .field("time", &StereoStep::time, "s, the pair's stamp")
      .field("status", &StereoStep::status, "coasting if what is seen is too far away to give the way")
      .field("match", &StereoStep::match, "says why a pair is lost")
      .field("T_world_sensor", &StereoStep::T_world_sensor, "of the left camera")
      .field("T_previous_sensor", &StereoStep::T_previous_sensor, "the step itself")
      .field("covariance", &StereoStep::covariance, "6 x 6, of the step")
      .field("matches", &StereoStep::matches, "that came round through all four images")
      .field("inliers", &StereoStep::inliers, "among those")
      .field("rmse", &StereoStep::rmse, "pixels, their reprojection error")
      .field("disparity_correction", &StereoStep::disparity_correction, "pixels that self-calibration adds")
      .field("processing_time", &StereoStep::processing_time, "s");
}

}  // namespace

void bind_stereo(nb::module_& module) {
  bind_stereo_tables(module);
  Class<StereoOdometry>(module, "StereoOdometry", "Follows a stereo camera from pair to pair.")
      .init(
          "camera",
          [](const StereoCamera& camera, const Keywords<StereoOptions>& options) {
            return StereoOdometry(camera, options);
          },
          "The result does not depend on the number of threads.")
      .def(
          "add", "left, right, time",
          [](StereoOdometry& self, GreyImage left, GreyImage right, double time) {
            return self.add({time, std::move(left), std::move(right)});
          },
          "Takes the next two images, of uint8, and their stamp in s. A blank pair is lost, and has a "
          "predicted pose.")
      .def("add", "pair", &StereoOdometry::add, "The same for a pair, as a recording gives it.");
  def(module, "upright_from_camera", "", upright_from_camera,
      "The pose that turns a level camera's frame into one with x forward, y left and z up.");
}

}  // namespace wayscan::python::modules

// Errors of a trajectory or of lines against the truth.
#include "modules/modules.hpp"
#include "wayscan/metrics/associate.hpp"
#include "wayscan/metrics/line_score.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::python::modules {
namespace {

void bind_drift(nb::module_& module) {
  Options<DriftOptions>()
      .field("lengths", &DriftOptions::lengths, "m, of the segments; by default 100 to 800")
      .field("step", &DriftOptions::step, "poses between their starts");
  Record<Drift>(module, "Drift", "The mean error of the motion over segments of a path, per metre.")
      .field("translation", &Drift::translation, "m per m")
      .field("rotation", &Drift::rotation, "rad per m")
      .field("segments", &Drift::segments, "their number");
  def(
      module, "kitti_drift", "estimate, truth",
      [](const Trajectory& estimate, const Trajectory& truth, const Keywords<DriftOptions>& options) {
        return kitti_drift(estimate, truth, options);
      },
      "The KITTI benchmark's metric, or None if the path is shorter than every length.\n"
      "Poses belong together one by one; see `associate`.");
}

void bind_pose_errors(nb::module_& module) {
  def(
      module, "associate", "estimate, truth, tolerance=0.01",
      [](const Trajectory& estimate, const Trajectory& truth, double tolerance) {
        PairedTrajectories pairs = associate(estimate, truth, tolerance);
        return std::pair(std::move(pairs.estimate), std::move(pairs.truth));
      },
      "Returns both, cut to the poses whose stamps are within `tolerance` s. Without stamps, they stay as "
      "they are.");
  Record<ErrorStatistics>(module, "ErrorStatistics", "Of distances in m, or of angles in rad.")
      .field("rmse", &ErrorStatistics::rmse, "the root of the mean square")
      .field("mean", &ErrorStatistics::mean, "over all poses")
      .field("max", &ErrorStatistics::max, "the greatest");
  def(
      module, "absolute_error", "estimate, truth, T_truth_estimate=None",
      [](const Trajectory& estimate, const Trajectory& truth, const std::optional<Pose3>& T_truth_estimate) {
        return absolute_error(estimate, truth, T_truth_estimate.value_or(Pose3()));
      },
      "The distances between paired positions, in m, once the estimate is moved; see `best_alignment`.");
  def(module, "best_alignment", "estimate, truth", best_alignment,
      "The T_truth_estimate that minimizes the absolute error (Umeyama's method, without scale).");
  def(module, "absolute_rotation_error", "estimate, truth", absolute_rotation_error,
      "The angles between paired orientations, in rad.");
  Record<RelativeError>(module, "RelativeError", "The errors of the motions between poses.")
      .field("translation", &RelativeError::translation, "m")
      .field("rotation", &RelativeError::rotation, "rad");
  def(module, "relative_error", "estimate, truth, gap=1", relative_error,
      "The error of the motion from each pose to the one `gap` later. Zero if there is no such pair.");
}

void bind_line_scores(nb::module_& module) {
  Options<LineScoreOptions>()
      .field("tolerance", &LineScoreOptions::tolerance, "m, in the plane")
      .field("counts", &LineScoreOptions::counts, "whether a place x, y, z is scored; by default, all are");
  Record<LineScore>(module, "LineScore", "Shares of length. That of no length is 0.")
      .field("precision", &LineScore::precision, "of the found lines, near a true one")
      .field("recall", &LineScore::recall, "of the true lines, near a found one")
      .def("f1", "", &LineScore::f1, "Their harmonic mean.");
  def(
      module, "score_lines", "found, truth",
      [](std::span<const Polyline> found, std::span<const Polyline> truth,
         const Keywords<LineScoreOptions>& options) { return score_lines(found, truth, options); },
      "Compares two lists of polylines in one frame, seen from above.");
}

}  // namespace

void bind_metrics(nb::module_& module) {
  bind_drift(module);
  bind_pose_errors(module);
  bind_line_scores(module);
}

}  // namespace wayscan::python::modules

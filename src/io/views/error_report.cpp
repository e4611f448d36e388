#include "wayscan/io/report.hpp"
#include "wayscan/metrics/trajectory_error.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan {

Report error_report(const Trajectory& estimate, const Trajectory& truth) {
  const Pose3 T_truth_estimate = best_alignment(estimate, truth);
  double y_stays = 0;
  for (const Pose3& pose : truth.poses) y_stays += pose.rotation()(1, 1) / static_cast<double>(truth.size());
  // A camera's poses may also be in an upright world; in its own, its y axis stays the world's.
  const Pose3 upright = travel_direction(truth).z() > 0.9 && y_stays > 0.9 ? upright_from_camera() : Pose3();

  Report report{.other_paths = {{"Truth"}, {"Aligned"}},
                .plots = {{"Position error, m", {{"as it is"}, {"aligned"}}},
                          {"Orientation error, degrees", {{"as it is"}, {"aligned"}}},
                          {"Step error, m", {{"error"}}}}};
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const std::array<Pose3, 2> poses{estimate.poses[i], T_truth_estimate * estimate.poses[i]};
    report.scans.push_back(
        {estimate.has_time() ? estimate.times.at(i) : not_measured, upright * poses[0].translation()});
    report.other_paths[0].positions.push_back(upright * truth.poses[i].translation());
    report.other_paths[1].positions.push_back(upright * poses[1].translation());
    for (std::size_t k = 0; k < poses.size(); ++k) {
      const Pose3 error = truth.poses[i].inverse() * poses[k];
      report.plots[0].series[k].values.push_back(error.translation().norm());
      report.plots[1].series[k].values.push_back(degrees(error.angle()));
    }
    report.plots[2].series[0].values.push_back(
        i == 0 ? not_measured : detail::motion_error(estimate, truth, i - 1, i).translation().norm());
  }
  return report;
}

}  // namespace wayscan

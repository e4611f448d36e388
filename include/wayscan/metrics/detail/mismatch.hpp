// Why two paired trajectories move differently: the order of a quaternion's numbers, or the sensor's frame.
#pragma once

#include <optional>

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/metrics/trajectory_error.hpp"

namespace wayscan::detail {

struct MismatchTuning {
  static constexpr std::size_t steps = 200;  ///< that are compared; long ones rise above the noise
  static constexpr double fits = 0.2;        ///< a misfit that an ordinary estimate stays below
  static constexpr double noise = 0.005;     ///< misfits that are closer than this are alike
  static constexpr double clearly = 3;       ///< times the misfit
  static constexpr double far_turned = radians(20);
};

/// Each in the frame of the pose that it starts from: translation in m, and rotation in rad.
inline std::vector<Vector6> long_steps(const Trajectory& path) {
  const std::size_t stride = path.size() / MismatchTuning::steps + 1;
  std::vector<Vector6> steps;
  for (std::size_t i = 0; i + stride < path.size(); i += stride)
    steps.push_back((path.poses[i].inverse() * path.poses[i + stride]).log());
  return steps;
}

/// The difference of the steps as a share of their size, once the estimate's sensor is turned by `turn`.
inline double step_misfit(const Trajectory& estimate, const Trajectory& truth, const Pose3& turn = {}) {
  const std::vector<Vector6> ours = long_steps(in_sensor_frame(estimate, turn));
  const std::vector<Vector6> theirs = long_steps(truth);
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    difference += (ours[i] - theirs[i]).norm();
    size += (ours[i].norm() + theirs[i].norm()) / 2;
  }
  return size > 0 ? difference / size : 0;
}

/// The turn of the estimate's sensor that makes its steps most like the truth's.
inline Pose3 best_sensor_turn(const Trajectory& estimate, const Trajectory& truth) {
  const std::vector<Vector6> ours = long_steps(estimate);
  const std::vector<Vector6> theirs = long_steps(truth);
  Matrix3 products = Matrix3::Zero();
  for (std::size_t i = 0; i < ours.size(); ++i)
    products += theirs[i].head<3>() * ours[i].head<3>().transpose() +
                theirs[i].tail<3>() * ours[i].tail<3>().transpose();
  return {best_rotation(products), Vector3::Zero()};
}

/// A file's quaternions were read with w at the wrong end.
struct Misreading {
  bool of_truth = false;  ///< or of the estimate
  bool w_first = true;    ///< where it really stands
  bool certain = false;   ///< whether nothing else explains the mismatch
};

/// The poses that the same numbers give with w at this end, where they were read with it at the other.
inline Trajectory read_again(Trajectory path, bool w_first) {
  for (Pose3& pose : path.poses) {
    const Pose3::Quaternion q = pose.quaternion();
    pose = {w_first ? Pose3::Quaternion(q.x(), q.y(), q.z(), q.w())
                    : Pose3::Quaternion(q.z(), q.w(), q.x(), q.y()),
            pose.translation()};
  }
  return path;
}

/// The first of the `suspects` that makes the two agree, if any does. `T_truth_estimate` is between their
/// sensors.
inline std::optional<Misreading> find_misreading(const Trajectory& estimate, const Trajectory& truth,
                                                 std::span<const Misreading> suspects,
                                                 const Pose3& T_truth_estimate = {}) {
  using Tuning = MismatchTuning;
  const Trajectory ours = in_sensor_frame(estimate, T_truth_estimate);
  const double as_read = step_misfit(ours, truth);
  const double turned = step_misfit(ours, truth, best_sensor_turn(ours, truth));
  const double angle_as_read = absolute_rotation_error(ours, truth).mean;
  std::optional<Misreading> best;
  double least = Tuning::fits;
  for (Misreading suspect : suspects) {
    const Trajectory a =
        suspect.of_truth ? ours : in_sensor_frame(read_again(estimate, suspect.w_first), T_truth_estimate);
    const Trajectory b = suspect.of_truth ? read_again(truth, suspect.w_first) : truth;
    const double misfit = step_misfit(a, b);
    const auto beats = [&](double other) { return Tuning::clearly * misfit + Tuning::noise < other; };
    // On a straight path, steps cannot tell; orientations can, if both share their world frame.
    const bool aligns = misfit < as_read + Tuning::noise && angle_as_read > Tuning::far_turned &&
                        Tuning::clearly * absolute_rotation_error(a, b).mean < Tuning::far_turned;
    if (misfit >= least || !(aligns || beats(as_read))) continue;
    suspect.certain = aligns || beats(turned);
    best = suspect;
    least = (misfit - Tuning::noise) / Tuning::clearly;
  }
  return best;
}

}  // namespace wayscan::detail

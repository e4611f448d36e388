// Errors of an estimate against the truth. Pose i of one belongs with pose i of the other; see `associate`.
#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan {

struct ErrorStatistics {
  double rmse = 0;
  double mean = 0;
  double max = 0;
};

namespace detail {

template <class Poses>
void require_paired(const Poses& estimate, const Poses& truth) {
  if (estimate.size() != truth.size() || truth.empty()) {
    throw InvalidArgument("the trajectories must have equally many poses, but the estimate has " +
                          std::to_string(estimate.size()) + " and the truth " + std::to_string(truth.size()));
  }
}

inline ErrorStatistics summarize(std::span<const double> errors) {
  ErrorStatistics result;
  for (const double error : errors) {
    result.rmse += error * error / static_cast<double>(errors.size());
    result.mean += error / static_cast<double>(errors.size());
    result.max = std::max(result.max, error);
  }
  result.rmse = std::sqrt(result.rmse);
  return result;
}

inline Pose3 motion_error(const Trajectory& estimate, const Trajectory& truth, std::size_t from,
                          std::size_t to) {
  const auto motion = [&](const Trajectory& path) { return path.poses[from].inverse() * path.poses[to]; };
  return motion(estimate).inverse() * motion(truth);
}

}  // namespace detail

struct DriftOptions {
  std::vector<double> lengths{100, 200, 300, 400, 500, 600, 700, 800};  ///< m
  std::size_t step = 10;                                                ///< poses between segment starts
};

struct Drift {
  double translation = 0;  ///< m per m
  double rotation = 0;     ///< rad per m
  std::size_t segments = 0;
};

/// The KITTI benchmark's metric: the mean error of the motion over segments of the true path, per metre.
/// Empty if the path is shorter than every length. This form takes matrices as a file has them: published
/// figures include the effect of their rounding, which can reach the third digit of the rotation.
inline std::optional<Drift> kitti_drift(std::span<const Matrix<4>> estimate, std::span<const Matrix<4>> truth,
                                        const DriftOptions& options = {}) {
  detail::require_paired(estimate, truth);
  detail::require(options.step > 0, "the step between segments must be positive");
  std::vector<double> travelled(truth.size(), 0.0);
  for (std::size_t i = 1; i < truth.size(); ++i)
    travelled[i] = travelled[i - 1] + (truth[i].col(3) - truth[i - 1].col(3)).norm();
  Drift sum;
  for (const double length : options.lengths) {
    detail::require_positive(length, "a segment's length");
    for (std::size_t from = 0; from < truth.size(); from += options.step) {
      const auto to = static_cast<std::size_t>(std::ranges::upper_bound(travelled, travelled[from] + length) -
                                               travelled.begin());
      if (to == truth.size()) break;
      const Matrix<4> error = estimate[to].inverse() * estimate[from] * truth[from].inverse() * truth[to];
      sum.translation += error.col(3).head<3>().norm() / length;
      sum.rotation +=
          std::acos(std::clamp((error.topLeftCorner<3, 3>().trace() - 1) / 2, -1.0, 1.0)) / length;
      ++sum.segments;
    }
  }
  if (sum.segments == 0) return std::nullopt;
  const auto count = static_cast<double>(sum.segments);
  return Drift{sum.translation / count, sum.rotation / count, sum.segments};
}

inline std::optional<Drift> kitti_drift(const Trajectory& estimate, const Trajectory& truth,
                                        const DriftOptions& options = {}) {
  const auto matrices = [](const Trajectory& path) {
    std::vector<Matrix<4>> result(path.size());
    std::ranges::transform(from_first_pose(path).poses, result.begin(), &Pose3::matrix);
    return result;
  };
  return kitti_drift(matrices(estimate), matrices(truth), options);
}

/// The distances between positions, in m, once the estimate is moved by `T_truth_estimate`.
inline ErrorStatistics absolute_error(const Trajectory& estimate, const Trajectory& truth,
                                      const Pose3& T_truth_estimate = {}) {
  detail::require_paired(estimate, truth);
  std::vector<double> errors(truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i) {
    errors[i] = (T_truth_estimate * estimate.poses[i].translation() - truth.poses[i].translation()).norm();
  }
  return detail::summarize(errors);
}

/// The T_truth_estimate that minimizes the absolute error (Umeyama's method, without scale).
inline Pose3 best_alignment(const Trajectory& estimate, const Trajectory& truth) {
  detail::require_paired(estimate, truth);
  const auto positions = [](const Trajectory& path) {
    std::vector<Vector3> result(path.size());
    std::ranges::transform(path.poses, result.begin(), &Pose3::translation);
    return result;
  };
  return detail::fit_rigid(positions(estimate), positions(truth));
}

/// The angles between orientations, in rad.
inline ErrorStatistics absolute_rotation_error(const Trajectory& estimate, const Trajectory& truth) {
  detail::require_paired(estimate, truth);
  std::vector<double> errors(truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i)
    errors[i] = (estimate.poses[i].inverse() * truth.poses[i]).angle();
  return detail::summarize(errors);
}

struct RelativeError {
  ErrorStatistics translation{};  ///< m
  ErrorStatistics rotation{};     ///< rad
};

/// The error of the motion from each pose to the one `gap` later. Zero if there is no such pair.
inline RelativeError relative_error(const Trajectory& estimate, const Trajectory& truth,
                                    std::size_t gap = 1) {
  detail::require_paired(estimate, truth);
  detail::require(gap > 0, "the gap between poses must be positive");
  std::vector<double> distances;
  std::vector<double> angles;
  for (std::size_t to = gap; to < truth.size(); ++to) {
    const Pose3 error = detail::motion_error(estimate, truth, to - gap, to);
    distances.push_back(error.translation().norm());
    angles.push_back(error.angle());
  }
  return {detail::summarize(distances), detail::summarize(angles)};
}

}  // namespace wayscan

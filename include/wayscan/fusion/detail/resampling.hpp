#pragma once

#include "wayscan/fusion/detail/clock_offset.hpp"
#include "wayscan/fusion/detail/mounting.hpp"
#include "wayscan/fusion/detail/reliability.hpp"
#include "wayscan/fusion/detail/stamps.hpp"
#include "wayscan/fusion/synchronize.hpp"

namespace wayscan::detail {

struct ResamplingConstants {
  static constexpr double stamp_rounding = 1e-4;  ///< s, of stamps in files
  static constexpr double gap_periods = 3.5;      ///< of b; two missing poses are still interpolated
  static constexpr double least_gap = 0.5;        ///< s; over less, a constant twist cuts little off a corner
  /// Of a's step; one of b's that only touches it lends it no status.
  static constexpr double least_shared = 1e-3;
};

/// The poses of a, from `first` up to `end`, whose stamps b spans.
struct Overlap {
  std::size_t first;
  std::size_t end;
};

inline Overlap find_overlap(const Trajectory& a, const Trajectory& b) {
  const auto first =
      std::ranges::lower_bound(a.times, b.times.front() - ResamplingConstants::stamp_rounding) -
      a.times.begin();
  const auto end = std::ranges::upper_bound(a.times, b.times.back() + ResamplingConstants::stamp_rounding) -
                   a.times.begin();
  if (end - first < 2) {
    throw InvalidArgument("the trajectories do not overlap in time: the first runs from " +
                          time_range(a.times.front(), a.times.back()) + ", and the second from " +
                          time_range(b.times.front(), b.times.back()));
  }
  return {static_cast<std::size_t>(first), static_cast<std::size_t>(end)};
}

inline Pose3 pose_near(const Trajectory& path, double time) {
  return path.at(std::clamp(time, path.times.front(), path.times.back()));
}

/// Reads b at a's stamps.
class Resampler {
 public:
  Resampler(const Trajectory& a, const FusionInput& b)
      : a_(a),
        b_(b),
        times_(b.trajectory.times),
        longest_(std::max(ResamplingConstants::gap_periods * usual_period(b.trajectory.times),
                          ResamplingConstants::least_gap)) {}

  [[nodiscard]] bool in_gap(double time) const {
    const std::size_t after = step_at(time);
    return times_[after] - times_[after - 1] > longest_ && time > times_[after - 1] && time < times_[after];
  }

  /// In a gap, a constant twist would cut every corner, so a lends its shape. Both must be in one sensor
  /// frame.
  [[nodiscard]] Pose3 pose(std::size_t i) const {
    const double time = a_.times[i];
    if (!in_gap(time)) return pose_near(b_.trajectory, time);
    const std::size_t after = step_at(time);
    const auto carried_from = [&](std::size_t k) {
      return b_.trajectory.poses[k] * pose_near(a_, times_[k]).inverse() * a_.poses[i];
    };
    if (times_[after - 1] < a_.times.front()) return carried_from(after);
    if (times_[after] > a_.times.back()) return carried_from(after - 1);
    return interpolate(carried_from(after - 1), carried_from(after),
                       (time - times_[after - 1]) / (times_[after] - times_[after - 1]));
  }

  /// The worst status of b's steps within a's step `i`, and their covariances in proportion, along
  /// the axes at its end.
  void describe_step(std::size_t i, FusionInput& out) const {
    const double from = a_.times[i - 1];
    const double to = a_.times[i];
    out.statuses[i] = TrackStatus::tracking;
    for (std::size_t k = step_at(from); k < times_.size() && times_[k - 1] < to; ++k) {
      const double shared = std::min(to, times_[k]) - std::max(from, times_[k - 1]);
      if (!(shared > ResamplingConstants::least_shared * (to - from))) continue;
      if (!b_.statuses.empty()) out.statuses[i] = std::max(out.statuses[i], b_.statuses[k]);
      if (b_.covariances.empty()) continue;
      Matrix6 part = turned_covariance(
          out.trajectory.poses[i].quaternion().conjugate() * b_.trajectory.poses[k].quaternion(),
          b_.covariances[k]);
      share_unmeasured(out.covariances[i], part);
      out.covariances[i] += part * shared / (times_[k] - times_[k - 1]);
    }
  }

 private:
  /// The pose of b that ends the step in which `time` lies.
  [[nodiscard]] std::size_t step_at(double time) const {
    return std::clamp<std::size_t>(std::ranges::upper_bound(times_, time) - times_.begin(), 1,
                                   times_.size() - 1);
  }

  const Trajectory& a_;
  const FusionInput& b_;
  const std::vector<double>& times_;
  double longest_;  // s between poses, beyond which it is a gap
};

inline FusionInput resample(const Trajectory& a, const FusionInput& b, Synchronization& report) {
  const auto [first, end] = find_overlap(a, b.trajectory);
  const Resampler resampler(a, b);
  FusionInput result{a, std::vector(a.size(), TrackStatus::lost),
                     std::vector<Matrix6>(b.covariances.empty() ? 0 : a.size(), Matrix6::Zero())};
  std::vector<Pose3>& poses = result.trajectory.poses;
  for (std::size_t i = first; i < end; ++i) {
    poses[i] = resampler.pose(i);
    if (i == first) continue;
    resampler.describe_step(i, result);
    report.bridged_steps += static_cast<std::size_t>(resampler.in_gap((a.times[i - 1] + a.times[i]) / 2));
  }
  for (std::size_t i = 0; i < a.size(); ++i) {
    const std::size_t nearest = std::clamp(i, first, end - 1);
    if (i != nearest) poses[i] = poses[nearest] * a.poses[nearest].inverse() * a.poses[i];
  }
  report.uncovered_steps = a.size() - (end - first);
  return result;
}

/// Both at a's stamps, over the time that they share.
inline std::pair<Trajectory, Trajectory> shared_part(const Trajectory& a, const Trajectory& b) {
  const auto [first, end] = find_overlap(a, b);
  std::pair<Trajectory, Trajectory> part;
  for (std::size_t i = first; i < end; ++i) {
    part.first.push_back(a.times[i], a.poses[i]);
    part.second.push_back(a.times[i], pose_near(b, a.times[i]));
  }
  return part;
}

/// For poses that belong together one by one.
inline void choose_mounting(const Trajectory& a, const Trajectory& b, const SynchronizeOptions& options,
                            Synchronization& report) {
  if (const auto& given = options.T_a_b) {
    report.inverted =
        options.may_invert && mounting_misfit(a, b, given->inverse()) <
                                  mounting_misfit(a, b, *given) / MountingConstants::plainly_better;
    report.T_a_b = report.inverted ? given->inverse() : *given;
    report.calibration_misfits = estimate_mounting(a, in_sensor_frame(b, report.T_a_b)).needed;
    return;
  }
  const Mounting mounting = estimate_mounting(a, b);
  if (mounting.needed || options.frames == SensorFrames::estimate)
    report.T_a_b = report.estimated_mounting.emplace(mounting).T_a_b;
}

inline void set_clock(const Trajectory& a, Trajectory& b, const SynchronizeOptions& options,
                      Synchronization& report) {
  const auto shift = [&](double offset) {
    for (double& time : b.times) time += offset;
    report.clock_offset += offset;
  };
  shift(options.clock_offset);
  if (options.clock_search == 0) return;
  const std::optional<double> further = estimate_clock_offset(a, b, options.clock_search);
  report.clock_estimated = further.has_value();
  shift(further.value_or(0));
}

template <class Ready>
Synchronization synchronize_input(const Trajectory& a, FusionInput& b, const SynchronizeOptions& options) {
  require(a.size() >= 2 && b.trajectory.size() >= 2, "each trajectory needs at least two poses");
  require(std::isfinite(options.clock_offset), "the clock offset must be finite");
  require_sorted_stamps(a);
  require_sorted_stamps(b.trajectory);
  require_aligned_lists(b);
  const bool by_stamp = a.has_time() && b.trajectory.has_time();
  require(by_stamp || (options.clock_offset == 0 && options.clock_search == 0),
          "a clock offset needs stamps in both trajectories");
  if (!by_stamp && a.size() != b.trajectory.size()) {
    throw InvalidArgument(
        "without stamps in both, the trajectories must have equally many poses, but they have " +
        std::to_string(a.size()) + " and " + std::to_string(b.trajectory.size()));
  }
  make_covariances_sound(b);
  Synchronization report;
  if (by_stamp) set_clock(a, b.trajectory, options, report);

  const bool same_stamps = !by_stamp || a.times == b.trajectory.times;
  if (options.T_a_b || options.frames != SensorFrames::same) {
    const auto part = same_stamps ? std::pair<Trajectory, Trajectory>() : shared_part(a, b.trajectory);
    choose_mounting(same_stamps ? a : part.first, same_stamps ? b.trajectory : part.second, options, report);
  }
  if (options.T_a_b || report.estimated_mounting) {
    b.trajectory = in_sensor_frame(std::move(b.trajectory), report.T_a_b);
    const Matrix6 adjoint = report.T_a_b.adjoint();
    for (Matrix6& covariance : b.covariances) covariance = adjoint * covariance * adjoint.transpose();
  }
  if (!same_stamps) b = resample(a, b, report);
  b.trajectory.times = a.times;
  return report;
}

}  // namespace wayscan::detail

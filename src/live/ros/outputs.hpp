#pragma once

#include <atomic>

#include "live/node.hpp"
#include "live/ros/messages.hpp"

namespace wayscan::detail::live {

/// The node's topics. Any thread may publish.
class Outputs {
 public:
  Outputs(Participant& participant, const NodeOptions& options);

  [[nodiscard]] const std::string& node_name() const { return name_; }
  /// s; simulated once `set_clock` has been called.
  [[nodiscard]] double now() const;
  void set_clock(double time) { clock_ = time; }
  [[nodiscard]] bool has_clock() const { return !std::isnan(clock_.load()); }

  /// Both are of the base at one time. There is no pose on the map while it is lost.
  void pose(const PosePrediction& in_odom, const Matrix6& twist_covariance,
            const std::optional<PosePrediction>& on_map) const;
  /// For TfLinks::map: `wheels` is the wheel odometry's link to the base at that time.
  void link_to_wheels(const PosePrediction& on_map, const FrameLink& wheels) const;

  // These four are in the map's frame, or in odom's where there is no map.
  [[nodiscard]] bool wants_scan() const { return scan_.has_subscribers(); }
  void scan(double time, const PointCloud& cloud, const Pose3& T_frame_cloud) const;
  [[nodiscard]] bool wants_path() const { return path_.has_subscribers(); }
  void path(const Trajectory& path) const;

  /// Returns whether both were sent.
  [[nodiscard]] bool map(const PointCloud& cloud, const Occupancy& grid) const;
  void diagnostics(const Diagnosis& diagnosis) const;

 private:
  const NodeOptions& options_;
  std::string name_;
  std::string base_frame_;
  std::string fixed_frame_;
  std::atomic<double> clock_ = not_measured;
  Publisher odometry_;
  Publisher pose_;
  Publisher tf_;
  Publisher scan_;
  Publisher path_;
  Publisher map_cloud_;
  Publisher grid_;
  Publisher diagnostics_;
};

}  // namespace wayscan::detail::live

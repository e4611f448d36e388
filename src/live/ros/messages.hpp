// The messages that a node sends, as CDR. Times are in s.
#pragma once

#include <span>

#include "live/dds/participant.hpp"
#include "wayscan/core/trajectory.hpp"
#include "wayscan/grid/grid.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::live {

struct FrameLink {
  std::string parent;
  std::string child;
  Pose3 T_parent_child;
};

struct Diagnosis {
  enum class Level : std::uint8_t { ok, warning, error, stale };

  Level level = Level::ok;
  std::string message{};
  std::vector<std::pair<std::string, std::string>> values{};
};

struct Occupancy {
  static constexpr std::int8_t unknown = -1;
  static constexpr std::int8_t free = 0;
  static constexpr std::int8_t occupied = 100;

  GridExtent extent{};
  std::vector<std::int8_t> cells{};  ///< row by row, from the extent's corner
};

/// A pose's covariance is turned to the axes of `frame`, and a twist's stays in the child's, as ROS has them.
std::string odometry_message(const PosePrediction& base, const Matrix6& twist_covariance,
                             const std::string& frame, const std::string& child);
std::string pose_message(const PosePrediction& base, const std::string& frame);
std::string transforms_message(double time, std::span<const FrameLink> links);
std::string path_message(double time, const std::string& frame, const Trajectory& path);
/// With the fields x, y, z and intensity.
std::string cloud_message(double time, const std::string& frame, const PointCloud& cloud,
                          const Pose3& T_frame_cloud = {});
std::string grid_message(double time, const std::string& frame, const Occupancy& grid);
std::string diagnostics_message(double time, const std::string& name, const Diagnosis& diagnosis);
/// `name` is whole, such as "/robot/wayscan". Before Iron, identifiers were longer.
std::string nodes_message(const Participant& participant, const std::string& name, bool before_iron);

}  // namespace wayscan::detail::live

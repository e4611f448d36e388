// What a stretch's lines say about a pose.
#pragma once

#include "pipeline/localization/seen_lines.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::detail {

/// Counts are of nodes. A map has gaps where its lines were hidden, so a node that is merely in line with a
/// mapped line is in none of the first three. Otherwise a pose could gain by sliding along a straight road.
struct LineVerdict {
  static constexpr int least_nodes = 10;     ///< fewer fit by chance
  static constexpr double longest_gap = 60;  ///< m beyond a line's end, which is more than a stretch is long

  int nodes = 0;
  int on = 0;      ///< a mapped line of their kind
  int beside = 0;  ///< one, which contradicts the pose
  int astray = 0;  ///< where the map has nothing

  /// Of kerbs that run across the road, as at a corner, and so show the place along it.
  int crosswise = 0;
  int crosswise_on = 0;
  Vector2 corner = Vector2::Zero();  ///< on the map, the mean of the latter

  /// The normal equations of the sensor's height on the map, and of the roll and pitch that are missing.
  Matrix3 height_information = Matrix3::Zero();
  Vector3 height_sum = Vector3::Zero();

  [[nodiscard]] int misfit() const { return beside + astray; }
  [[nodiscard]] FlowFit fit() const;
  /// Converged if the lines fit, and a poor fit if they contradict the pose.
  [[nodiscard]] MatchStatus status() const;
  [[nodiscard]] bool meets_corner() const;
  [[nodiscard]] bool misses_corner() const;
};

LineVerdict judge_lines(const RoadLines& map, const SeenLines& seen, const Pose2& pose);

/// Where the map has a dash that is in line with a seen one, and as long: how far along the road it lies from
/// that, in m. There is a value for each such pair within `reach` (m).
std::vector<double> dash_offsets(const RoadLines& map, const SeenLines& seen, const Pose2& pose,
                                 double reach);

}  // namespace wayscan::detail

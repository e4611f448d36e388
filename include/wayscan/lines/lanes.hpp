// From the lines of a road and the drives along it to lanes that can be routed on.
#pragma once

#include <cstdint>
#include <span>

#include "wayscan/core/polyline.hpp"
#include "wayscan/core/trajectory.hpp"

namespace wayscan {

enum class BoundKind : std::uint8_t {
  unmarked,  ///< nothing was seen there: Lanelet2's "virtual"
  kerb,      ///< one of the road's boundaries
  solid,     ///< paint
  dashed,    ///< paint, and the gaps between its dashes
};

struct LaneBound {
  Polyline line{};  ///< in the direction of travel, at the road's height
  BoundKind kind = BoundKind::unmarked;
};

/// A stretch of one lane, in one direction. Opposite lanes that adjoin have the same vertices between them.
struct Lane {
  LaneBound left{};
  LaneBound right{};
  std::vector<std::size_t> successors{};  ///< the lanes whose bounds start exactly where these end
};

struct LaneOptions {
  /// In m, from 2 to 6: the usual width, which a lane has unless lines bound both its sides.
  double width = 3.5;
};

namespace detail {

inline void require_valid(const LaneOptions& options) {
  constexpr double narrowest = 2;  // m; a car
  constexpr double widest = 6;     // m; two lanes would fit in more
  require(options.width >= narrowest && options.width <= widest, "the lane width must be from 2 to 6 m");
}

template <class Ready = void>
std::vector<Lane> lay_lanes(const RoadLines& lines, std::span<const Trajectory> drives,
                            const LaneOptions& options);

}  // namespace detail

/// The lanes that were driven. Each of `drives` has the poses of one recording, in the frame of the lines,
/// whose z is up. Leave out poses that are not trusted. What did not move as a vehicle does, or by under
/// 10 m, gives no lanes. Without lines, all bounds are unmarked and at the height of the poses.
inline std::vector<Lane> build_lanes(const RoadLines& lines, std::span<const Trajectory> drives,
                                     const LaneOptions& options = {}) {
  return detail::lay_lanes(lines, drives, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/lines/detail/lane_building.hpp"
#endif

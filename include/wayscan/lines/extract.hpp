// From a local grid map to polylines in its frame, with a vertex every cell or so.
#pragma once

#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/detail/ground_state.hpp"
#include "wayscan/lines/local_grid_map.hpp"

namespace wayscan {

struct ExtractOptions {
  double min_kerb_height = 0.03;  ///< m; a lower one only links higher ones, as at a driveway
  double min_length = 2;          ///< m, of a boundary
  double reach = 15;  ///< m from the path; further off, the beams are too far apart to place a line well
  bool markings = true;
};

namespace detail {

inline void require_valid(const ExtractOptions& options) {
  require_positive(options.min_kerb_height, "the least kerb height");
  require_positive(options.reach, "the reach");
  require(options.min_length >= 0, "the least length of a boundary must not be negative");
}

struct TracedRoad {
  RoadLines lines{};
  GridExtent extent{};
  Grid<GroundState> seen{};
};

template <class Ready = void>
TracedRoad trace_road(const LocalGridMap& map, const ExtractOptions& options);
template <class Ready = void>
std::vector<Polyline> trace_outlines(const LocalGridMap& map, const ExtractOptions& options);

}  // namespace detail

/// The edges of the road that the sensor's path lies on, as far as they were seen, and the paint on it.
inline RoadLines trace_road_lines(const LocalGridMap& map, const ExtractOptions& options = {}) {
  return detail::trace_road(map, options).lines;
}

/// The method of He et al.: the obstacles that a virtual scan from the middle of the path meets. For kerbs to
/// be among them, the map needs an obstacle height of about 0.1 m.
inline std::vector<Polyline> outline_obstacles(const LocalGridMap& map, const ExtractOptions& options = {}) {
  return detail::trace_outlines(map, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/lines/detail/line_tracing.hpp"
#endif

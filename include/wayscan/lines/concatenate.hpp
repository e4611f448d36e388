#pragma once

#include <span>

#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/simplify.hpp"

namespace wayscan {

struct ConcatenateOptions {
  double max_distance = 0.5;  ///< m; lines that run alike and this close are the same line
  double max_gap = 2;         ///< m, between the ends of two lines that go on from each other
  bool directed = true;  ///< lines that run opposite ways stay apart, as the sides of a narrow island must
};

namespace detail {

struct DashJoiningConstants {
  /// In m; half a boundary's, as painted lines may run side by side.
  static constexpr double max_distance = 0.25;
  static constexpr double max_gap = 0.3;  ///< m; less than lies between dashes
};

template <class Ready = void>
std::vector<Polyline> join_lines(std::span<const Polyline> lines, const ConcatenateOptions& options);

}  // namespace detail

/// Joins lines in one frame into continuous, ordered ones. Where they overlap, be it without crossing, the
/// result is their mean, and a line that comes back to its start is closed. Lines more than 2 m over each
/// other stay apart. The result has a vertex every 0.25 m or so; see `simplified`.
inline std::vector<Polyline> concatenate(std::span<const Polyline> lines,
                                         const ConcatenateOptions& options = {}) {
  return detail::join_lines(lines, options);
}

/// Concatenates and simplifies both kinds of line. The gaps between dashes of paint stay open.
inline RoadLines joined(const RoadLines& pieces, double tolerance = 0.05) {
  using C = detail::DashJoiningConstants;
  RoadLines lines{concatenate(pieces.boundaries),
                  concatenate(pieces.markings,
                              {.max_distance = C::max_distance, .max_gap = C::max_gap, .directed = false})};
  for (auto* kind : {&lines.boundaries, &lines.markings}) {
    for (Polyline& line : *kind) line = simplified(line, tolerance);
  }
  return lines;
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/lines/detail/line_joiner.hpp"
#endif

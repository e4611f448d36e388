#pragma once

#include <span>

#include "wayscan/core/polyline.hpp"

namespace wayscan {

struct ConcatenateOptions {
  double max_distance = 0.5;  ///< m; lines that run alike and this close are the same line
  double max_gap = 2;         ///< m, between the ends of two lines that go on from each other
  bool directed = true;  ///< lines that run opposite ways stay apart, as the sides of a narrow island must
};

/// Joins lines in one frame into continuous, ordered ones. Where they overlap, be it without crossing, the
/// result is their mean, and a line that comes back to its start is closed. Lines more than 2 m over each
/// other stay apart. The result has a vertex every 0.25 m or so; see `simplified`.
std::vector<Polyline> concatenate(std::span<const Polyline> lines, const ConcatenateOptions& options = {});

/// Concatenates and simplifies both kinds of line. The gaps between dashes of paint stay open.
RoadLines joined(const RoadLines& pieces, double tolerance = 0.05);

}  // namespace wayscan

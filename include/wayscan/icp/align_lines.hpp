#pragma once

#include <span>

#include "wayscan/core/polyline.hpp"
#include "wayscan/icp/alignment.hpp"

namespace wayscan {

struct LineAlignOptions {
  Pose2 initial{};            ///< the guess of T_target_source
  double max_distance = 1.0;  ///< m, from a node to its line
  double node_spacing = 1;    ///< m; a longer edge of the source gets more nodes
  double end_margin = 2;      ///< m; nodes this near a line's end, where it was seen worst, are left out
  bool directed = true;       ///< lines that run opposite ways, as a road's two sides do, are no partners
  /// Traced lines wobble more than surfaces do, so a direction needs a greater share to count as seen.
  SolverOptions solver{.weak_share = 0.03};
};

namespace detail {

template <class Ready = void>
Alignment2 align_to_lines(std::span<const Polyline> target, std::span<const Polyline> source,
                          const LineAlignOptions& options);

}  // namespace detail

/// Iterative closest line (He et al.): moves the source's nodes onto the target's lines, as seen from above.
/// Along a straight road the result has a weak direction, and keeps the guess there.
inline Alignment2 align_lines(std::span<const Polyline> target, std::span<const Polyline> source,
                              const LineAlignOptions& options = {}) {
  return detail::align_to_lines(target, source, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/icp/detail/line_search.hpp"
#endif

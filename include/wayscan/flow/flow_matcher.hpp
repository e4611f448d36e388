// Scan-to-map matching as optical flow (Fu et al.).
#pragma once

#include "wayscan/core/pose.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/status.hpp"
#include "wayscan/flow/flow_images.hpp"

namespace wayscan {

struct FlowOptions {
  bool height = true;
  bool intensity = true;  ///< its gain and offset are fitted, and it is left out where it does not correlate
  /// Also draws the scan's obstacles to the map's. A wall is too thin a ridge for the height image to hold
  /// it.
  bool outlines = true;
  bool weigh_by_variance = true;  ///< equation 2 of Fu et al., which their own matcher leaves out
  RobustKernel kernel = RobustKernel::geman_mcclure;
  int levels = FlowMap::level_count;  ///< each doubles the reach, from about two cells
  int max_iterations = 15;            ///< per level
  double step_decay = 0.5;            ///< steps shrink by this whenever they turn back
  std::size_t max_samples = 1200;     ///< of cells per level, and of obstacles; 0 means all
  double min_agreement = 0.3;
  /// Times its own length, up to which a step grows while it keeps its direction. More arrives sooner, or
  /// overshoots.
  double max_stretch = 4;

  /// The nearest to Fu et al.'s matcher: least squares on the means of both images, over all of the scan's
  /// cells, with steps that only decay. It still differs in these, of which docs/flow.md has the reasons:
  /// - It goes from coarse levels to fine. Theirs has only the finest, as with `levels = 1`.
  /// - It also fits a plane between the heights, and the intensities' gain and offset.
  /// - Each image is divided by its own noise, and intensities that do not correlate are left out.
  /// - A cell with an obstacle holds only that, and a scan's cell lies at the mean of its points.
  /// - Steps are slightly damped, apply in the scan's frame, and decay only when they turn back.
  /// - A weak direction keeps the guess, a match can fail, and the covariance is wider than H^-1.
  static FlowOptions plain() {
    return {.outlines = false,
            .weigh_by_variance = false,
            .kernel = RobustKernel::none,
            .max_iterations = 50,
            .max_samples = 0,
            .min_agreement = 0,
            .max_stretch = 1};
  }
};

namespace detail {

inline void require_valid(const FlowOptions& options) {
  require(options.levels >= 1 && options.levels <= FlowMap::level_count, "the matcher needs 1 to 4 levels");
  require(options.max_iterations > 0, "the matcher needs at least one iteration");
  require(options.step_decay > 0 && options.step_decay <= 1, "the step decay must be over 0, and at most 1");
  require(options.max_stretch >= 1, "the greatest stretch must be at least 1");
  require(options.min_agreement >= 0 && options.min_agreement <= 1,
          "the least agreement must be from 0 to 1");
}

}  // namespace detail

/// In these shares, far obstacles count more than near ones.
struct FlowFit {
  double overlap = 0;    ///< share of the scan's obstacles that lie where the map has seen something
  double agreement = 0;  ///< share of those that lie on an obstacle
  /// How surely the fit worsens a little way off in its weakest direction, in standard deviations. It is
  /// under 4 along a tunnel.
  double sharpness = 0;

  /// The share of the scan's obstacles that the map confirms.
  [[nodiscard]] double confirmed() const { return overlap * agreement; }
};

struct FlowMatch {
  MatchStatus status = MatchStatus::too_few_points;
  Pose3 T_map_scan{};
  Matrix6 covariance = Matrix6::Identity() * unknown_variance;
  FlowFit fit{};
  bool has_weak_direction = false;  ///< along it, the pose keeps the guess and the variance is large
  int iterations = 0;
  bool ambiguous = false;  ///< a search found this place no better than another, so its fit is `poor_fit`

  [[nodiscard]] bool converged() const { return status == MatchStatus::converged; }
};

namespace detail {

template <class Ready = void>
FlowMatch solve_flow(const FlowMap& map, const FlowScan& scan, const Pose3& guess,
                     const FlowOptions& options);

}  // namespace detail

/// Refines x, y and yaw by Gauss-Newton. Height, roll and pitch are fitted with them, as the plane by which
/// the two height images differ; the guess's height is used only where the map has none.
inline FlowMatch match_flow(const FlowMap& map, const FlowScan& scan, const Pose3& guess,
                            const FlowOptions& options = {}) {
  return detail::solve_flow(map, scan, guess, options);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/flow/detail/flow_solver.hpp"
#endif

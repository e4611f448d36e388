#pragma once

#include "wayscan/core/threads.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan {
namespace detail {
class BackgroundMap;
}

/// Finds single scans on a map, of which it holds only the part around the last pose. Clouds are in the
/// sensor's frame, and each result's pose is the sensor's. `refine` needs them deskewed. To the other two, a
/// cloud with times (from the middle of the sweep) is not, and they estimate its velocity. Use one per
/// thread.
class SingleScanLocalizer {
 public:
  /// A cloud with more points is thinned first.
  static constexpr std::size_t max_points = 20'000;

  explicit SingleScanLocalizer(RasterSource map, const FlowOptions& options = {}, Threads threads = 1);

  /// From a guess that is good to about two cells and a degree.
  FlowMatch refine(const PointCloud& cloud, const Pose3& guess);

  /// From one that may be 100 cells and 20 degrees off, by phase correlation. Along a tunnel it keeps the
  /// guess.
  FlowMatch widen(const PointCloud& cloud, const Pose2& guess);

  /// Anywhere, at any heading. The status is `converged` only for a place that fits well, and better than all
  /// others.
  FlowMatch search(const PointCloud& cloud);

  [[nodiscard]] const RasterSource& map() const { return map_; }

 private:
  friend class detail::BackgroundMap;  // it passes windows from one thread's localizer to another's

  struct Levelled {
    Pose3 T_level_sensor;
    FlowScan scan;
  };

  Levelled level(const PointCloud& cloud, const Pose3& T_level_sensor, int levels);
  Levelled level_on_ground(const PointCloud& cloud);
  FlowMatch match(const Levelled& levelled, const Pose3& T_map_level);
  FlowMatch choose(const PointCloud& cloud, std::span<const FlowMatch> matches, bool unrivalled);
  FlowMatch polish(const PointCloud& cloud, const FlowMatch& rough);
  FlowMatch unskew(const PointCloud& sweep, FlowMatch best);
  const FlowMap& window_at(const Vector2& position);
  [[nodiscard]] bool holds(const Vector2& position) const { return window_ && window_->covers(position); }

  RasterSource map_;
  FlowOptions options_;
  Threads threads_;
  ScanRasterizer rasterizer_;
  std::shared_ptr<const FlowMap> window_;
};

// The former name.
using MapLocator = SingleScanLocalizer;

}  // namespace wayscan

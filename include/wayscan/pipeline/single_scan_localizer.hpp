#pragma once

#include "wayscan/core/threads.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan {
namespace detail {
class Placer;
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
  SingleScanLocalizer(const SingleScanLocalizer& other);
  SingleScanLocalizer& operator=(const SingleScanLocalizer& other);
  SingleScanLocalizer(SingleScanLocalizer&&) noexcept;
  SingleScanLocalizer& operator=(SingleScanLocalizer&&) noexcept;
  ~SingleScanLocalizer();

  /// From a guess that is good to about two cells and a degree.
  FlowMatch refine(const PointCloud& cloud, const Pose3& guess);

  /// From one that may be 100 cells and 20 degrees off, by phase correlation. Along a tunnel it keeps the
  /// guess.
  FlowMatch widen(const PointCloud& cloud, const Pose2& guess);

  /// Anywhere, at any heading. The status is `converged` only for a place that fits well, and better than all
  /// others.
  FlowMatch search(const PointCloud& cloud);

  [[nodiscard]] const RasterSource& map() const;

 private:
  FlowOptions options_;
  Threads threads_;
  std::unique_ptr<detail::Placer> placer_;
};

// The former name.
using MapLocator = SingleScanLocalizer;

}  // namespace wayscan

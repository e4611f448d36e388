#pragma once

namespace wayscan::detail {

/// Least squares takes its residuals for independent, but neighbours err together. These are the factors by
/// which each matcher's variances are multiplied for that.
struct CovarianceFactors {
  static constexpr double icp_pairs = 4.5;  ///< calibrated on simulated drives
  /// On top of that, where patch weights have allowed for most of it already. Calibrated likewise.
  static constexpr double icp_patches = 0.4;
  static constexpr double flow_cells = 3;      ///< of the scan and of the map
  static constexpr double stereo_pixels = 4;   ///< within one patch
  static constexpr double stereo_matches = 4;  ///< within one pair of images
};

}  // namespace wayscan::detail

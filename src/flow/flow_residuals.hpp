#pragma once

#include <optional>

#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::detail {

inline constexpr float flow_kernel_width = 3;  // standard deviations

struct FlowState {
  Pose2 pose;
  Vector3 plane;  ///< what is added to the scan's heights: m, and its slopes along the scan's x and y
};

/// One image's residuals. Each has the same place at any pose, and NaN where the map has no value.
struct FlowChannel {
  struct Residual {
    Point2 position;  ///< m, in the scan
    Point2 gradient;  ///< of the map, along the scan's axes
    float error;
    float sigma;
  };

  std::vector<Residual> residuals;
  float scale = 1;  ///< by which the sigmas fall short of the errors
};

/// The differences between a scan and a map, at one level.
class FlowResiduals {
 public:
  FlowResiduals(const FlowMap& map, const FlowScan& scan, const FlowOptions& options)
      : map_(map), scan_(scan), options_(options) {}

  /// With `refit`, the intensities' gain and each channel's scale follow the new errors.
  void evaluate(const FlowState& state, int level, bool refit = true);

  /// The median by which the map lies over the scan, in m.
  [[nodiscard]] float height_offset();
  /// From 0 to 1 for each residual, or NaN.
  [[nodiscard]] std::vector<float> costs() const;
  /// The direction, in the scan, in which its obstacles slide along the map's most freely; none if few lie on
  /// any.
  [[nodiscard]] std::optional<Vector2> sliding_direction(const Pose2& pose) const;
  [[nodiscard]] FlowFit fit(const Pose2& pose) const;

  FlowChannel height;
  FlowChannel intensity;
  FlowChannel outline;

 private:
  void sample_images(const FlowState& state, int level);
  void sample_outlines(const Pose2& pose, int level);
  void fit_gain();
  void fit_scale(FlowChannel& channel);

  const FlowMap& map_;
  const FlowScan& scan_;
  const FlowOptions& options_;
  std::vector<Point2> scan_intensities_;  // mean and deviation, beside `intensity`
  float gain_ = 0;                        // 0 if the intensities do not correlate
  float offset_ = 0;
  float intensity_noise_ = 1;
  std::vector<float> scratch_;
};

}  // namespace wayscan::detail

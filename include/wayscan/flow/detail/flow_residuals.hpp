#pragma once

#include <optional>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/flow/flow_matcher.hpp"

namespace wayscan::detail {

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

inline constexpr float no_value = std::numeric_limits<float>::quiet_NaN();

/// Takes a scan's positions to a level's pixels, whose middles are at whole numbers.
struct PixelFrame {
  PixelFrame(const GridExtent& extent, const Pose2& pose, int level)
      : linear((pose.rotation() / std::ldexp(extent.cell_size, level)).cast<float>()),
        shift((extent.to_cells(pose.translation()).array() / (1 << level) - 0.5).cast<float>()),
        last(static_cast<float>((extent.width >> level) - 1)) {}

  Point2 operator()(const Point2& position) const { return linear * position + shift; }
  [[nodiscard]] bool contains(const Point2& at) const {
    return at.x() >= 0 && at.y() >= 0 && at.x() < last && at.y() < last;
  }

  Matrix<2, 2, float> linear;
  Point2 shift;
  float last;
};

/// The bilinear value, and its derivatives by x and y. As a call, it returns through memory, which is slow.
template <class Value>
[[gnu::always_inline]] inline std::array<Value, 3> interpolated(const Grid<Value>& image, const Point2& at) {
  const auto x = static_cast<int>(at.x());
  const auto y = static_cast<int>(at.y());
  const float right = at.x() - static_cast<float>(x);
  const float up = at.y() - static_cast<float>(y);
  const Value below = image(x + 1, y) - image(x, y);
  const Value above = image(x + 1, y + 1) - image(x, y + 1);
  const Value low = image(x, y) + right * below;
  const Value rise = image(x, y + 1) + right * above - low;
  return {low + up * rise, below + up * (above - below), rise};
}

inline void FlowResiduals::sample_images(const FlowState& state, int level) {
  const PixelFrame frame(map_.extent, state.pose, level);
  const auto height_noise =
      static_cast<float>(FlowConstants::height_sigma * map_.extent.cell_size * (level + 1));
  const float spread = options_.weigh_by_variance ? 1 : 0;
  const Point3 plane = state.plane.cast<float>();
  const std::vector<FlowScan::Sample>& samples = scan_.levels[level];
  const std::size_t stride = stride_for(samples.size(), options_.max_samples);
  const std::size_t count = (samples.size() + stride - 1) / stride;
  height.residuals.resize(count);
  intensity.residuals.resize(count);
  scan_intensities_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto& [position, own] = samples[i * stride];
    const Point2 at = frame(position);
    height.residuals[i].error = intensity.residuals[i].error = no_value;
    if (!frame.contains(at)) continue;
    const auto [value, by_x, by_y] = interpolated(map_.levels[level], at);
    height.residuals[i] = {position, frame.linear.transpose() * Point2(by_x[0], by_y[0]),
                           value[0] - plane[0] - own[0] - plane.tail<2>().dot(position),
                           height_noise + spread * (value[2] + own[2])};
    intensity.residuals[i] = {position, frame.linear.transpose() * Point2(by_x[1], by_y[1]), value[1],
                              spread * value[3]};
    scan_intensities_[i] = {own[1], spread * own[3]};
  }
}

inline void FlowResiduals::sample_outlines(const Pose2& pose, int level) {
  const PixelFrame frame(map_.extent, pose, 0);
  const auto sigma =
      static_cast<float>(std::ldexp(FlowConstants::outline_sigma * map_.extent.cell_size, level));
  const std::size_t stride = stride_for(scan_.obstacles.size(), options_.max_samples >> std::min(level, 1));
  outline.residuals.resize(options_.outlines ? (scan_.obstacles.size() + stride - 1) / stride : 0);
  for (std::size_t i = 0; i < outline.residuals.size(); ++i) {
    const Point2& position = scan_.obstacles[i * stride].position;
    const Point2 at = frame(position);
    outline.residuals[i].error = no_value;
    if (!frame.contains(at)) continue;
    const auto [distance, by_x, by_y] = interpolated(map_.distances, at);
    outline.residuals[i] = {position, frame.linear.transpose() * Point2(by_x, by_y), distance, sigma};
  }
}

/// Gives the scan's intensities the mean and the spread of the map's under them.
inline void FlowResiduals::fit_gain() {
  using C = FlowConstants;
  Vector2 sum = Vector2::Zero();
  Vector3 products = Vector3::Zero();
  double count = 0;
  for (std::size_t i = 0; i < scan_intensities_.size(); ++i) {
    const double map = intensity.residuals[i].error;
    if (std::isnan(map)) continue;
    const double scan = scan_intensities_[i][0];
    sum += Vector2(map, scan);
    products += Vector3(map * map, scan * scan, map * scan);
    ++count;
  }
  const Vector2 mean = sum / count;
  const Vector3 moments = products / count - Vector3(mean[0] * mean[0], mean[1] * mean[1], mean[0] * mean[1]);
  const bool varied = count > C::least_gain_samples &&
                      (moments.head<2>().array() > C::least_variation * mean.array().square()).all();
  const bool correlated = varied && moments[2] > C::least_correlation * std::sqrt(moments[0] * moments[1]);
  gain_ = correlated && options_.intensity ? static_cast<float>(std::sqrt(moments[0] / moments[1])) : 0;
  offset_ = static_cast<float>(mean[0] - gain_ * mean[1]);
  intensity_noise_ = static_cast<float>(C::intensity_sigma * std::sqrt(std::abs(moments[0])));
}

inline void FlowResiduals::fit_scale(FlowChannel& channel) {
  scratch_.clear();
  for (std::size_t i = 0; i < channel.residuals.size();
       i += stride_for(channel.residuals.size(), FlowConstants::scale_samples)) {
    const FlowChannel::Residual& residual = channel.residuals[i];
    if (!std::isnan(residual.error)) scratch_.push_back(std::abs(residual.error) / residual.sigma);
  }
  channel.scale = scratch_.empty()
                      ? 1
                      : std::max(1.0F, FlowConstants::sigmas_per_median * quantile(std::span(scratch_), 0.5));
}

inline void FlowResiduals::evaluate(const FlowState& state, int level, bool refit) {
  sample_images(state, level);
  sample_outlines(state.pose, level);
  if (refit) fit_gain();
  if (gain_ == 0) intensity.residuals.clear();
  for (std::size_t i = 0; i < intensity.residuals.size(); ++i) {
    intensity.residuals[i].error -= gain_ * scan_intensities_[i][0] + offset_;
    intensity.residuals[i].sigma += gain_ * scan_intensities_[i][1] + intensity_noise_;
  }
  if (!options_.height) {  // it still gives the plane
    for (FlowChannel::Residual& residual : height.residuals) residual.gradient.setZero();
  }
  if (!refit) return;
  fit_scale(height);
  fit_scale(intensity);
}

inline float FlowResiduals::height_offset() {
  scratch_.clear();
  for (const FlowChannel::Residual& residual : height.residuals) {
    if (!std::isnan(residual.error)) scratch_.push_back(residual.error);
  }
  return scratch_.size() < FlowConstants::least_offset_samples ? 0 : quantile(std::span(scratch_), 0.5);
}

inline std::vector<float> FlowResiduals::costs() const {
  std::vector<float> costs;
  costs.reserve(2 * height.residuals.size() + outline.residuals.size());
  for (const FlowChannel* channel : {&height, &intensity, &outline}) {
    if (channel == &height && !options_.height) continue;
    for (const FlowChannel::Residual& residual : channel->residuals) {
      const float relative = residual.error / (FlowConstants::kernel_width * channel->scale * residual.sigma);
      costs.push_back(relative * relative / (1 + relative * relative));
    }
  }
  return costs;
}

/// The squared distance around a point on a wall is a quadratic form, which samples on a circle give.
inline std::optional<Vector2> FlowResiduals::sliding_direction(const Pose2& pose) const {
  using C = FlowConstants;
  const PixelFrame frame(map_.extent, pose, 0);
  const std::array<Point2, 4> spokes{{{C::spoke, 0},
                                      {C::diagonal_spoke, C::diagonal_spoke},
                                      {0, C::spoke},
                                      {-C::diagonal_spoke, C::diagonal_spoke}}};
  Vector<4> sums = Vector<4>::Zero();
  int count = 0;
  for (std::size_t i = 0; i < scan_.obstacles.size();
       i += stride_for(scan_.obstacles.size(), C::sliding_samples)) {
    const Point2 at = frame(scan_.obstacles[i].position);
    if (!frame.contains(at.array() - C::spoke) || !frame.contains(at.array() + C::spoke) ||
        interpolated(map_.distances, at)[0] > map_.extent.cell_size)
      continue;
    for (int n = 0; n < 8; ++n)
      sums[n / 2] += std::pow(interpolated(map_.distances, at + (n % 2 * 2 - 1) * spokes[n / 2])[0], 2);
    ++count;
  }
  if (count < C::least_sliding_samples) return std::nullopt;
  const double angle = std::atan2(sums[3] - sums[1], sums[2] - sums[0]) / 2 - pose.yaw();
  return Vector2(std::cos(angle), std::sin(angle));
}

inline FlowFit FlowResiduals::fit(const Pose2& pose) const {
  using C = FlowConstants;
  const PixelFrame frame(map_.extent, pose, 0);
  double all = C::least_weight;
  double known = C::least_known_weight;
  double inliers = 0;
  for (const FlowScan::Sample& obstacle : scan_.obstacles) {
    const double weight =
        std::min<double>(obstacle.position.norm(), C::full_weight_range * map_.extent.cell_size);
    const Point2 at = frame(obstacle.position);
    all += weight;
    if (!frame.contains(at)) continue;
    const bool inlier = interpolated(map_.distances, at)[0] < map_.extent.cell_size;
    const bool seen =
        map_.occupancy(static_cast<int>(at.x()), static_cast<int>(at.y())) != Occupancy::unknown;
    inliers += inlier ? weight : 0;
    known += inlier || seen ? weight : 0;
  }
  return {known / all, inliers / known};
}

}  // namespace wayscan::detail

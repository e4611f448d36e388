// Whether a scan is in metres, judged by what LiDARs on robots see.
#pragma once

#include <array>
#include <optional>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan::detail {

inline constexpr double centimetre = 0.01;   // m
inline constexpr double millimetre = 0.001;  // m

struct LengthUnitTuning {
  static constexpr std::size_t samples = 2000;      // points, enough for the quantiles
  static constexpr std::size_t least_samples = 50;  // of fewer, a quantile is the furthest one or two
  static constexpr double near_share = 0.05;
  static constexpr double far_share = 0.95;
  // In m. On the ground or indoors, a twentieth of the returns are nearer than the first, or all but a
  // twentieth are within the second.
  static constexpr double usual_near = 30;
  static constexpr double usual_far = 150;
  static constexpr double smallest_room = 1;  // m, of that far range
  /// Of the far range. Seen from an aircraft, all is about equally far, in whatever unit.
  static constexpr double shell_share = 0.7;
  // In m, of `range_roughness`. LiDARs have 1 to 3 cm of noise, so these allow for a third and for all of it.
  static constexpr double least_noise = 0.003;
  static constexpr double most_noise = 0.03;
  static constexpr std::size_t rough_samples = 100;  // each is compared with all points
};

/// The median of how far a range lies from the mean of its two neighbours in direction. It is about the range
/// noise in a raw scan, and more in a thinned one.
inline double range_roughness(const PointCloud& cloud) {
  std::vector<Point3> rays;
  std::vector<double> ranges;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector3 point = cloud.position(i);
    if (!point.allFinite() || point.isZero(0)) continue;
    rays.emplace_back((point / ranges.emplace_back(point.norm())).cast<float>());
  }
  std::vector<double> departures;
  for (const std::size_t i : jittered_indices(rays.size(), LengthUnitTuning::rough_samples)) {
    constexpr std::pair<float, double> none{std::numeric_limits<float>::infinity(), 0};
    std::array nearest{none, none};  // the squared angle, and the range
    for (std::size_t j = 0; j < rays.size(); ++j) {
      const float square = (rays[j] - rays[i]).squaredNorm();
      if (j == i || square >= nearest[1].first) continue;
      nearest[1] = {square, ranges[j]};
      if (square < nearest[0].first) std::swap(nearest[0], nearest[1]);
    }
    departures.push_back(std::abs(ranges[i] - (nearest[0].second + nearest[1].second) / 2));
  }
  return quantile(std::span(departures), 0.5);
}

struct LengthUnit {
  std::optional<double> metres = 1.0;  ///< 1, 0.01 or 0.001; none if it may be either of the last two
  double far_range = 0;                ///< as stored
};

/// A street in centimetres is as large as a room in millimetres, and then only the noise tells them apart.
inline LengthUnit guess_length_unit(const PointCloud& cloud) {
  using T = LengthUnitTuning;
  std::vector<double> ranges;
  for (const std::size_t i : jittered_indices(cloud.size(), T::samples)) {
    if (const double range = cloud.position(i).norm(); std::isfinite(range) && range > 0)
      ranges.push_back(range);
  }
  if (ranges.size() < T::least_samples) return {};
  const double near = quantile(std::span(ranges), T::near_share);
  const double far = quantile(std::span(ranges), T::far_share);
  if (near < T::usual_near || far < T::usual_far || near > T::shell_share * far) return {1.0, far};
  if (far * millimetre > T::usual_far) return {std::nullopt, far};
  if (far * centimetre > T::usual_far) return {millimetre, far};
  const double noise = range_roughness(cloud) * centimetre;
  const bool fits = noise > T::least_noise && noise < T::most_noise;
  const bool only_centimetres = fits || (far * millimetre < T::smallest_room && noise > T::least_noise);
  return {only_centimetres ? std::optional(centimetre) : std::nullopt, far};
}

}  // namespace wayscan::detail

// What is left of the ground's slopes without its camber: steps, and roughness.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/ground_cue.hpp"
#include "wayscan/lines/detail/road_surface.hpp"

namespace wayscan::detail {

inline float weight_of(const Pixel4& slopes) { return std::min(slopes[1], slopes[3]); }

inline Point2 slope_of(const Pixel4& slopes) {
  constexpr float tiny = 1e-3F;  // of a weight; it fades the slope where next to nothing was seen
  return {slopes[0] / (slopes[1] + tiny), slopes[2] / (slopes[3] + tiny)};
}

/// The slopes that the camber does not explain, in x and y, times the third value: how well they were seen.
inline Image4 steps_of(const RoadSurface& surface, Image4 slopes, float plain_step) {
  using C = CueConstants;
  Image4 steps = blurred(slopes, surface.cells(C::step_blur));
  Image4 camber = roughly_blurred(slopes, surface.cells(C::camber_blur));
  for (std::size_t i = 0; i < slopes.cells().size(); ++i) {
    const Point2 excess = (slope_of(steps.cells()[i]) - slope_of(camber.cells()[i])) / plain_step;
    const float misfit = 1 + excess.squaredNorm() / (C::camber_limit * C::camber_limit);
    slopes.cells()[i] /= misfit * misfit;
  }
  camber = roughly_blurred(std::move(slopes), surface.cells(C::camber_blur));
  for (std::size_t i = 0; i < steps.cells().size(); ++i) {
    Pixel4& cell = steps.cells()[i];
    const float weight = weight_of(cell);
    const float seen =
        weight > C::least_weight ? std::min(weight / RidgeFieldConstants::full_weight, 1.0F) : 0;
    const Point2 step = seen * (slope_of(cell) - slope_of(camber.cells()[i]));
    cell = {step.x(), step.y(), seen, 0};
  }
  return steps;
}

/// A quantile of what `value` gives for the cells that were driven on, or 0 if too few were seen.
template <class Value>
float on_own_lane(const RoadSurface& surface, double share, Value value) {
  using C = CueConstants;
  for (const double width : {C::own_lane, C::past_blind_spot}) {
    const float most = surface.cells(width);
    std::vector<float> values;
    for (std::size_t i = 0; i < surface.heights.cells().size(); ++i) {
      if (surface.from_path.cells()[i] < most && std::isfinite(surface.heights.cells()[i]))
        values.push_back(value(i));
    }
    if (values.size() >= C::least_samples) return quantile(std::span(values), share);
  }
  return 0;
}

/// Rough ground has steps in every direction, and a kerb in one. So this is the lesser eigenvalue of their
/// scatter, in m per cell. No step counts for more than `highest`, or a kerb's corner would pass for grass.
inline Image scatter_of(const RoadSurface& surface, Image4 steps, float highest) {
  using C = CueConstants;
  for (Pixel4& cell : steps.cells()) {
    const float kept = 1 / (1 + cell.head<2>().square().sum() / (highest * highest));
    cell = {kept * cell[0] * cell[0], kept * cell[0] * cell[1], kept * cell[1] * cell[1], cell[2]};
  }
  const Image4 tensors = roughly_blurred(std::move(steps), surface.cells(C::rough_blur));
  Image scatter(tensors.width(), tensors.height());
  std::ranges::transform(tensors.cells(), scatter.cells().begin(), [](const Pixel4& cell) {
    const float least = cell[0] + cell[2] - RidgeField::strongest(cell);
    return cell[3] > C::least_weight ? std::sqrt(std::max(least, 0.0F) / cell[3]) : 0;
  });
  return scatter;
}

/// From 0 where the ground is about as smooth as the road, to 1.
inline Image roughness_of(const RoadSurface& surface, const Image4& steps) {
  using C = CueConstants;
  const float usual_step =
      on_own_lane(surface, 0.5, [&](std::size_t i) { return steps.cells()[i].head<2>().matrix().norm(); });
  Image roughness = scatter_of(surface, steps, C::highest_tuft * std::max(usual_step, C::asphalt));
  const float road = on_own_lane(surface, 0.5, [&](std::size_t i) { return roughness.cells()[i]; });
  const float rough = C::rough_ratio * std::max(road, C::asphalt);
  for (float& value : roughness.cells()) value = std::clamp(value / rough - 1, 0.0F, 1.0F);
  return roughness;
}

}  // namespace wayscan::detail

// Paint is a narrow ridge in the logarithm of intensity, whatever the sensor's unit.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/region.hpp"
#include "wayscan/lines/detail/road_surface.hpp"

namespace wayscan::detail {

struct MarkingConstants {
  // The road's own brightness, from a square of samples around the path.
  static constexpr int sample_reach = 3;        ///< samples to each side
  static constexpr int sample_spacing = 3;      ///< cells; the square then spans about a lane
  static constexpr double road_quantile = 0.6;  ///< over the median, as the beams' rings are mostly dark

  // The ridges.
  static constexpr int max_gap = 3;  ///< cells between rings that a slope bridges; paint could hide in more
  static constexpr float max_jump = 10;     ///< in the logarithm, which is as good as no limit
  static constexpr float blur = 0.6F;       ///< cells; a line is only about one wide
  static constexpr float ridge_gain = -70;  ///< makes the faintest paint's curvature 1; a ridge's is negative
  /// Little patience, so that a line ends with its dash, and a low score, so that a short dash counts.
  static constexpr RidgeTracer::Options tracer{
      .unseen_cost = 0.15F, .turn_cost = 4, .patience = 2.5F, .min_score = 2.5F, .beam_width = 8};
  static constexpr double seed_reach = 12;   ///< m from the path, which is about three lanes
  static constexpr float seed_strength = 2;  ///< times the faintest line's; weaker cells are not worth a look
  static constexpr float seed_promise = 0.2F;  ///< score per cell; less would start more searches in noise

  // What counts as paint.
  static constexpr std::size_t least_cells = 6;  ///< a shorter line is a spot
  static constexpr float flank = 2.5F;           ///< cells to each side, where a line has given way to road
  static constexpr float along_cosine = 0.95F;   ///< within 18 degrees, a line runs along the path
  /// In the logarithm; the beams' rings average out along the path.
  static constexpr float contrast_along = 0.05F;
  static constexpr float contrast_across = 0.18F;  ///< what is left of them lies across it
  static constexpr int smoothing_passes = 8;       ///< a blur of two cells along the line
};

/// Empty without intensities.
inline Image brightness_of(const LocalGridMap& map, const RoadSurface& surface) {
  Image image(surface.extent.width, surface.extent.height);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      Point2 sum = Point2::Zero();
      for (int n = 0; n < 4; ++n) {
        const auto& part =
            map.ground()(2 * (surface.corner.x() + x) + n % 2, 2 * (surface.corner.y() + y) + n / 2);
        sum += Point2(part.intensity, part.points) / (part.points + RoadSurfaceConstants::half_weight_points);
      }
      const bool seen = std::isfinite(surface.heights(x, y));
      image(x, y) = seen ? std::max(sum[0] / sum[1], 0.0F) : std::numeric_limits<float>::quiet_NaN();
    }
  }
  // Beams differ in gain and leave rings, mostly dark ones. So only what is brighter than most road counts.
  std::vector<float> road;
  constexpr int reach = MarkingConstants::sample_reach;
  constexpr int side = 2 * reach + 1;
  for (const Point2& at : surface.path) {
    for (int n = 0; n < side * side; ++n) {
      const Vector<2, int> cell = at.cast<int>() + MarkingConstants::sample_spacing *
                                                       Vector<2, int>(n % side - reach, n / side - reach);
      if (image.contains(cell.x(), cell.y()) && !std::isnan(image(cell.x(), cell.y())))
        road.push_back(image(cell.x(), cell.y()));
    }
  }
  const float usual = road.empty() ? 0 : quantile(std::span(road), MarkingConstants::road_quantile);
  if (usual <= 0) return {};
  for (float& value : image.cells()) value = std::log(std::max(value / usual, 1.0F) + 1);
  return image;
}

/// The edge of a bright area curves like a line, but only a line is darker on both sides.
inline bool is_stripe(const Ridge& ridge, const Image& brightness, float least_contrast) {
  const auto median_at = [&](float aside) {
    std::vector<float> values;
    for (std::size_t i = 0; i < ridge.points.size(); ++i) {
      const Point2 at = ridge.points[i] + aside * ridge.direction(i).unitOrthogonal();
      const float value = sample(brightness, at.x() - 0.5F, at.y() - 0.5F);
      if (value > 0) values.push_back(value);
    }
    return values.empty() ? std::numeric_limits<float>::quiet_NaN() : quantile(std::span(values), 0.5);
  };
  const float middle = median_at(0);
  return middle - median_at(-MarkingConstants::flank) > least_contrast &&
         middle - median_at(MarkingConstants::flank) > least_contrast;
}

inline float least_contrast(const Ridge& ridge, const RoadSurface& surface) {
  using C = MarkingConstants;
  const Point2 heading = surface.heading_near(ridge.points[ridge.points.size() / 2]);
  const float along = std::abs(heading.dot((ridge.points.back() - ridge.points.front()).normalized()));
  return along > C::along_cosine ? C::contrast_along : C::contrast_across;
}

/// The slopes of the brightness, blurred.
inline Image4 shading_of(const Image& brightness) {
  using C = MarkingConstants;
  return blurred(weighted_slopes(brightness, C::max_gap, C::max_jump), C::blur);
}

/// The painted lines on the road.
inline std::vector<Ridge> find_markings(const RoadSurface& surface, const Image& brightness,
                                        const Image4& shading, const Region& road) {
  using C = MarkingConstants;
  const RidgeField field = curvature_of(shading, C::ridge_gain);
  RidgeTracer tracer(field, C::tracer);
  const float reach = surface.cells(C::seed_reach);
  std::vector<std::pair<float, Point2>> seeds;
  for (int y = 0; y < brightness.height(); ++y) {
    for (int x = 0; x < brightness.width(); ++x) {
      const Pixel4& cell = field.cells(x, y);
      if (!is_interior(road, x, y) || surface.from_path(x, y) > reach ||
          RidgeField::strongest(cell) < C::seed_strength)
        continue;
      const float promise = tracer.promise(centre_of_cell(x, y), RidgeField::direction(cell));
      if (promise > C::seed_promise) seeds.emplace_back(promise, centre_of_cell(x, y));
    }
  }
  std::ranges::stable_sort(seeds, std::greater(), &std::pair<float, Point2>::first);
  std::vector<Ridge> ridges;
  for (const auto& [promise, at] : seeds) {
    Ridge ridge = tracer.trace(at, RidgeField::direction(interpolate_cells(field.cells, at)));
    if (ridge.points.size() < C::least_cells || !is_stripe(ridge, brightness, least_contrast(ridge, surface)))
      continue;
    ridge.smooth(C::smoothing_passes);
    ridges.push_back(std::move(ridge));
  }
  return ridges;
}

}  // namespace wayscan::detail

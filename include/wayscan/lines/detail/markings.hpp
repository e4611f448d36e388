// Paint is a narrow ridge in the logarithm of intensity, whatever the sensor's unit.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/road_surface.hpp"

namespace wayscan::detail {

/// Empty without intensities.
inline Image brightness_of(const LocalGridMap& map, const RoadSurface& surface) {
  Image image(surface.extent.width, surface.extent.height);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      Point2 sum = Point2::Zero();
      for (int n = 0; n < 4; ++n) {
        const auto& part =
            map.ground()(2 * (surface.corner.x() + x) + n % 2, 2 * (surface.corner.y() + y) + n / 2);
        sum += Point2(part.intensity, part.points) / (part.points + 2);
      }
      const bool seen = std::isfinite(surface.heights(x, y));
      image(x, y) = seen ? std::max(sum[0] / sum[1], 0.0F) : std::numeric_limits<float>::quiet_NaN();
    }
  }
  // Beams differ in gain and leave rings, mostly dark ones. So only what is brighter than most road counts.
  std::vector<float> road;
  for (const Point2& at : surface.path) {
    for (int n = 0; n < 49; ++n) {
      const Vector<2, int> cell = at.cast<int>() + 3 * Vector<2, int>(n % 7 - 3, n / 7 - 3);
      if (image.contains(cell.x(), cell.y()) && !std::isnan(image(cell.x(), cell.y())))
        road.push_back(image(cell.x(), cell.y()));
    }
  }
  const float usual = road.empty() ? 0 : quantile(std::span(road), 0.6);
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
  return middle - median_at(-2.5F) > least_contrast && middle - median_at(2.5F) > least_contrast;
}

/// What is left of the beams' rings lies across the path, as they average out along it.
inline float least_contrast(const Ridge& ridge, const RoadSurface& surface) {
  const Point2 heading = surface.heading_near(ridge.points[ridge.points.size() / 2]);
  const float along = std::abs(heading.dot((ridge.points.back() - ridge.points.front()).normalized()));
  return along > 0.95F ? 0.05F : 0.18F;
}

/// The painted lines on the road between the kerbs.
inline std::vector<Ridge> find_markings(const LocalGridMap& map, const RoadSurface& surface,
                                        std::span<const Ridge> kerbs) {
  const Image brightness = brightness_of(map, surface);
  if (brightness.width() == 0) return {};
  const RidgeField field = curvature_of(blurred(weighted_slopes(brightness, 3, 10), 0.6F), -70);
  RidgeTracer tracer(
      field, {.unseen_cost = 0.15F, .turn_cost = 4, .patience = 2.5F, .min_score = 2.5F, .beam_width = 8});
  const LineScreen screen(surface.extent, kerbs);
  const auto on_road = [&](const Point2& at) {
    const Point2& from = surface.nearest_on_path(at);
    return (at - from).norm() < surface.cells(12) && !screen.hides(from, at + (at - from).normalized());
  };
  std::vector<std::pair<float, Point2>> seeds;
  for (int y = 0; y < brightness.height(); ++y) {
    for (int x = 0; x < brightness.width(); ++x) {
      const Pixel4& cell = field.cells(x, y);
      if (RidgeField::strongest(cell) < 2) continue;
      const Point2 at = Eigen::Vector2i(x, y).cast<float>().array() + 0.5F;
      const float promise = tracer.promise(at, RidgeField::direction(cell));
      if (promise > 0.2F && on_road(at)) seeds.emplace_back(promise, at);
    }
  }
  std::ranges::stable_sort(seeds, std::greater(), &std::pair<float, Point2>::first);
  std::vector<Ridge> ridges;
  for (const auto& [promise, at] : seeds) {
    Ridge ridge = tracer.trace(at, RidgeField::direction(interpolate_cells(field.cells, at)));
    if (ridge.points.size() < 6 || !is_stripe(ridge, brightness, least_contrast(ridge, surface))) continue;
    ridge.smooth(8);
    ridges.push_back(std::move(ridge));
  }
  return ridges;
}

}  // namespace wayscan::detail

// The foot of a kerb and a gutter are both creases, where the ground bends upward.
#pragma once

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/lines/detail/road_surface.hpp"
#include "wayscan/lines/extract.hpp"
#include "wayscan/lines/virtual_scan.hpp"

namespace wayscan::detail {

inline constexpr double crease_width = 0.26;  // m, the blur's standard deviation
inline constexpr double half_track = 0.7;     // m; no kerb is nearer to where the sensor has been

/// Where the road that was driven on is rough, so is all else: from a noisy sensor, poor poses or cobbles.
inline void scale_to_noise(RidgeField& field, const RoadSurface& surface) {
  std::vector<float> strengths;
  for (const Point2& at : surface.path) {
    for (int n = 0; n < 9; ++n) {
      const Pixel4 cell =
          interpolate_cells(field.cells, at + 2 * Eigen::Vector2i(n % 3 - 1, n / 3 - 1).cast<float>());
      if (cell[3] > 0.99F) strengths.push_back(RidgeField::strongest(cell));
    }
  }
  if (strengths.size() < 100) return;
  const float noise = 3 * quantile(std::span(strengths), 0.5);
  if (noise <= 1) return;
  for (Pixel4& cell : field.cells.cells()) cell.head<3>() /= noise;
}

/// A sweep's seam leaves a step straight ahead of the path or behind it, where no other scans even it out.
inline void hide_seams(RidgeField& field, const RoadSurface& surface) {
  const auto width = static_cast<int>(2 * surface.cells(half_track + 0.1));
  for (const bool ahead : {false, true}) {
    const Point2& end = ahead ? surface.path.back() : surface.path.front();
    const Point2 outward = surface.heading_near(end) * (ahead ? 1.0F : -1.0F);
    for (int along = 0; along < 2 * field.cells.width() && !outward.isZero(); ++along) {
      for (int aside = -width; aside <= width; ++aside) {
        const Point2 offset =
            static_cast<float>(along) * outward + static_cast<float>(aside) * outward.unitOrthogonal();
        const Vector<2, int> at = (end + offset / 2).cast<int>();
        if (!field.cells.contains(at.x(), at.y())) continue;
        Pixel4& cell = field.cells(at.x(), at.y());
        if (RidgeField::across(cell, outward) > std::max(0.85F * RidgeField::strongest(cell), 0.5F))
          cell = {0, 0, 0, 0.3F};
      }
    }
  }
}

inline RidgeField crease_field(const RoadSurface& surface, const Image4& slopes, double min_height) {
  // A blurred step of height h has a greatest curvature of 0.242 h / sigma^2; differences blur it further.
  const float sigma = surface.cells(crease_width);
  const float gain = (sigma * sigma + 0.6F) / (0.242F * static_cast<float>(min_height));
  RidgeField field = curvature_of(blurred(slopes, sigma), gain);
  scale_to_noise(field, surface);
  hide_seams(field, surface);
  return field;
}

struct KerbSeed {
  Point2 at, direction;
  float promise;
};

/// What virtual scans along the path meet first, the most promising in front.
inline std::vector<KerbSeed> kerb_seeds(const RoadSurface& surface, const RidgeField& field,
                                        const RidgeTracer& tracer) {
  const GridExtent cells{Vector2::Zero(), 1, surface.extent.width, surface.extent.height};
  Image promises(cells.width, cells.height, std::numeric_limits<float>::quiet_NaN());
  const auto blocked = [&](int x, int y) {
    float& promise = promises(x, y);
    if (std::isnan(promise)) {
      const Pixel4& cell = field.cells(x, y);
      const bool creased = cell[3] > 0 && RidgeField::strongest(cell) > 1.5F;
      promise =
          creased ? tracer.promise(cells.centre_of(x, y).cast<float>(), RidgeField::direction(cell)) : 0;
    }
    return promise > 0.2F;
  };
  std::vector<KerbSeed> seeds;
  for (std::size_t i = 0; i < surface.path.size(); i += 10) {
    const Point2& origin = surface.path[i];
    for (const VirtualRay& ray : virtual_scan(cells, origin.cast<double>(), blocked,
                                              {120, surface.cells(half_track), surface.cells(18)})) {
      if (!ray.hit) continue;
      const Vector<2, int> cell = cells.cell_of(ray.end);
      const Point2 at = ray.end.cast<float>();
      seeds.push_back(
          {at, RidgeField::direction(field.cells(cell.x(), cell.y())), promises(cell.x(), cell.y())});
    }
  }
  std::ranges::stable_sort(seeds, std::greater(), &KerbSeed::promise);
  return seeds;
}

/// Where no crease is seen the search strays, as a shadow costs it less than flat road does.
inline void straighten_unseen(Ridge& ridge, const RidgeField& field) {
  constexpr float most_stray = 4;  // cells; a wider bow is a real bend
  std::vector<Point2>& points = ridge.points;
  std::vector<bool> seen;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Pixel4 cell = interpolate_cells(field.cells, points[i]);
    seen.push_back(cell[3] > 0.7F && RidgeField::across(cell, ridge.direction(i)) > 1);
  }
  for (std::size_t from = 0, to = 1; to + 1 < points.size(); ++to) {
    if (!seen[to - 1] || !seen[to] || !seen[to + 1]) continue;
    const Point2 chord = points[to] - points[from];
    const auto near_chord = [&](const Point2& at) {
      return std::abs(chord.unitOrthogonal().dot(at - points[from])) < most_stray;
    };
    if (std::all_of(&points[from], &points[to], near_chord)) {
      for (std::size_t i = from + 1; i < to; ++i)
        points[i] = points[from] + chord * static_cast<float>(i - from) / static_cast<float>(to - from);
    }
    from = to;
  }
}

/// The ground's rise per cell toward the left of a line, over a few of its vertices.
class CrossSlope {
 public:
  CrossSlope(const Image4& slopes, const Ridge& ridge, int first, int last)
      : first_(first), sums_(last - first + 1, static_cast<int>(ridge.points.size()) + 1, Pixel4::Zero()) {
    for (int i = 0; i < std::ssize(ridge.points); ++i) {
      const Point2 left = ridge.direction(i).unitOrthogonal();
      for (int k = first; k <= last; ++k) {
        const Pixel4 cell = interpolate_cells(slopes, ridge.points[i] + static_cast<float>(k) / 2 * left);
        const float weight = std::min(cell[1], cell[3]);
        const float rise = weight > 0 ? left.dot(Point2(cell[0] / cell[1], cell[2] / cell[3])) : 0;
        sums_(k - first, i + 1) = sums_(k - first, i) + Pixel4(weight * rise, weight, 0, 0);
      }
    }
  }

  /// Around a vertex, from `from` to `to` half cells to the left.
  [[nodiscard]] float at(int vertex, int reach, int from, int to) const {
    Pixel4 sum = Pixel4::Zero();
    for (int k = from - first_; k <= to - first_; ++k)
      sum +=
          sums_(k, std::min(vertex + reach + 1, sums_.height() - 1)) - sums_(k, std::max(vertex - reach, 0));
    return sum[0] / (sum[1] + 0.1F);
  }

 private:
  int first_;
  Image4 sums_;
};

/// The road is where the sensor passed close by. A line that was only seen end-on has it on its lower side.
inline bool has_road_on_right(const Ridge& ridge, const RoadSurface& surface, const Image4& slopes) {
  float votes = 0;
  float weights = 0;
  for (std::size_t i = 0; i < ridge.points.size(); i += 3) {
    const Point2 view = ridge.points[i] - surface.nearest_on_path(ridge.points[i]);
    const float weight = 1 / std::pow(view.squaredNorm() + 1, 2.0F);
    votes += weight * ridge.direction(i).unitOrthogonal().dot(view.normalized());
    weights += weight;
  }
  if (std::abs(votes) > 0.6F * weights) return votes > 0;
  return CrossSlope(slopes, ridge, -5, 5).at(0, static_cast<int>(ridge.points.size()), -5, 5) > 0;
}

/// A step's crease lies a blur's width before it, so each vertex moves to the middle of the rise.
inline void move_onto_step(Ridge& ridge, const Image4& slopes, const RidgeField& field) {
  constexpr int reach = 4;  // vertices
  const CrossSlope slope(slopes, ridge, -7, 11);
  const auto count = static_cast<int>(ridge.points.size());
  std::vector<Point2> shifts;  // times their weights, and those
  for (int i = 0; i < count; ++i) {
    const float base = std::max(slope.at(i, reach, -7, -3), std::min(slope.at(i, reach, 8, 11), 0.02F));
    Point2 sum(0, 0.03F);
    for (int k = -1; k <= 6; ++k)
      sum += std::max(slope.at(i, reach, k, k) - base, 0.0F) * Point2(static_cast<float>(k) / 2, 1);
    const float seen = interpolate_cells(field.cells, ridge.points[i])[3];
    shifts.emplace_back((seen * seen + 1e-3F) * Point2(sum[0] / sum[1], 1));
  }
  const Ridge traced = ridge;
  for (int i = 0; i < count; ++i) {
    Point2 sum = Point2::Zero();
    for (int j = std::max(i - 60, 0); j < std::min(i + 61, count); ++j)
      sum += shifts[j] / (1 + std::pow(static_cast<float>((i - j) * (i - j)) / 9, 2.0F));
    ridge.points[i] += sum[0] / sum[1] * traced.direction(i).unitOrthogonal();
  }
}

/// Leaves out what lies behind another line, such as the far side of a pavement.
inline std::vector<Ridge> facing_the_path(const std::vector<Ridge>& ridges, const RoadSurface& surface) {
  const LineScreen screen(surface.extent, ridges);
  std::vector<Ridge> kept;
  for (int line = 0; line < std::ssize(ridges); ++line) {
    const std::vector<Point2>& points = ridges[line].points;
    // From straight across, a side road's kerb is seen end-on, so it is also looked at from before and after.
    const auto visible = [&](const Point2& at) {
      const std::ptrdiff_t nearest = &surface.nearest_on_path(at) - surface.path.data();
      return std::ranges::any_of(std::array{0, -10, 10}, [&](int step) {
        const auto from = std::clamp<std::ptrdiff_t>(nearest + step, 0, std::ssize(surface.path) - 1);
        return !screen.hides(surface.path[from], at, line);
      });
    };
    if (2 * std::ranges::count_if(points, visible) <= std::ssize(points)) continue;
    kept.push_back({{std::ranges::find_if(points, visible),
                     std::find_if(points.rbegin(), points.rend(), visible).base()}});
  }
  return kept;
}

/// Each has the road on its right.
inline std::vector<Ridge> find_kerbs(const RoadSurface& surface, const ExtractOptions& options) {
  constexpr float highest_kerb = 0.35F;  // m
  const Image4 slopes = weighted_slopes(surface.heights, static_cast<int>(surface.cells(1)), highest_kerb);
  const RidgeField field = crease_field(surface, slopes, options.min_kerb_height);
  RidgeTracer tracer(field,
                     {.unseen_cost = 0.05F, .turn_cost = 4, .patience = 6, .min_score = 5, .beam_width = 64});
  tracer.forbid(surface.path, surface.cells(half_track - 0.2));
  std::vector<Ridge> ridges;
  for (const KerbSeed& seed : kerb_seeds(surface, field, tracer)) {
    Ridge ridge = tracer.trace(seed.at, seed.direction);
    if (ridge.points.size() < 5) continue;
    ridge.smooth(4);
    straighten_unseen(ridge, field);
    if (!has_road_on_right(ridge, surface, slopes)) std::ranges::reverse(ridge.points);
    move_onto_step(ridge, slopes, field);
    ridge.smooth(4);
    ridges.push_back(std::move(ridge));
  }
  return facing_the_path(ridges, surface);
}

}  // namespace wayscan::detail

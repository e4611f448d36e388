#pragma once

#include "wayscan/lines/detail/kerbs.hpp"
#include "wayscan/lines/detail/markings.hpp"
#include "wayscan/lines/detail/road_region.hpp"
#include "wayscan/lines/extract.hpp"
#include "wayscan/lines/virtual_scan.hpp"

namespace wayscan::detail {

struct LineTracingConstants {
  /// Cells from a kerb, where the height is the road's and not its face's.
  static constexpr float road_aside = 2.5F;
  /// Cells from an outline, whose neighbours have no ground points.
  static constexpr float outline_aside = 3;
  /// A quarter degree apart, which is under 0.2 m at a range of 40 m.
  static constexpr int outline_rays = 1440;
  /// Cells; just over a diagonal, so only gaps get more vertices.
  static constexpr double outline_spacing = 1.5;
  static constexpr float well_seen = 0.7F;  ///< a cell with less may hide a kerb
  static constexpr double open_road =
      1;  ///< m from the road's edge; no drift between passes puts a kerb there
};

inline void drop_short_lines(std::vector<Polyline>& lines, double min_length) {
  std::erase_if(lines,
                [&](const Polyline& line) { return line.vertices.size() < 2 || line.length() < min_length; });
}

/// The parts within reach of the path, at the height of the ground `aside` cells to their right.
inline std::vector<Polyline> in_reach(std::span<const Ridge> ridges, const RoadSurface& surface, double reach,
                                      float aside) {
  const auto near = [&](const Point2& at) { return surface.is_within(at, reach); };
  std::vector<Polyline> lines;
  for (const Ridge& ridge : ridges) {
    for (auto end = ridge.points.begin(); end != ridge.points.end();) {
      const auto begin = std::find_if(end, ridge.points.end(), near);
      end = std::find_if_not(begin, ridge.points.end(), near);
      if (end - begin > 1) lines.push_back(surface.draped({{begin, end}}, aside));
    }
  }
  return lines;
}

/// In cells of twice the size, which take less memory. There are no lines yet.
inline TracedRoad states_of(const RoadSurface& surface, const GroundCues& cues, const Region& road) {
  using C = LineTracingConstants;
  const GridExtent& fine = surface.extent;
  const auto depth = static_cast<int>(std::lround(surface.cells(C::open_road)));
  TracedRoad traced{{},
                    {fine.corner, 2 * fine.cell_size, fine.width / 2, fine.height / 2},
                    {fine.width / 2, fine.height / 2}};
  for (int y = 0; y < traced.seen.height(); ++y) {
    for (int x = 0; x < traced.seen.width(); ++x) {
      if (std::min(cues(2 * x, 2 * y).seen, cues(2 * x + 1, 2 * y + 1).seen) < C::well_seen) continue;
      traced.seen(x, y) =
          is_interior(road, 2 * x, 2 * y, depth) ? GroundState::open_road : GroundState::ground;
    }
  }
  return traced;
}

inline TracedRoad trace_weighted(const LocalGridMap& map, const ExtractOptions& options,
                                 const RoadWeights& weights) {
  require_valid(options);
  if (map.seen_cells().isEmpty()) return {};
  const RoadSurface surface(map, options.reach);
  const Image brightness = brightness_of(map, surface);
  const Image4 shading = shading_of(brightness);
  const GroundCues cues = find_cues(surface, shading, options.min_kerb_height);
  const Region road = find_road(surface, cues, weights);
  TracedRoad traced = states_of(surface, cues, road);
  RoadLines& lines = traced.lines;
  lines.boundaries =
      in_reach(find_kerbs(road, cues), surface, options.reach, LineTracingConstants::road_aside);
  drop_short_lines(lines.boundaries, options.min_length);
  if (!options.markings) return traced;
  lines.markings = in_reach(find_markings(surface, brightness, shading, road), surface, options.reach, 0);
  drop_short_lines(lines.markings, 0);
  return traced;
}

template <class Ready>
TracedRoad trace_road(const LocalGridMap& map, const ExtractOptions& options) {
  return trace_weighted(map, options, {});
}

template <class Ready>
std::vector<Polyline> trace_outlines(const LocalGridMap& map, const ExtractOptions& options) {
  using C = LineTracingConstants;
  require_valid(options);
  if (map.seen_cells().isEmpty()) return {};
  const RoadSurface surface(map, options.reach);
  const OccupancyGrid& grid = map.occupancy();
  const auto occupied = [&](int x, int y) { return grid.log_odds()(x, y) > 0; };
  const Vector2 origin = map.path()[map.path().size() / 2].translation().head<2>();
  std::vector<Ridge> ridges;
  for (const Polyline& outline :
       vectorize(virtual_scan(grid.extent(), origin, occupied, {.rays = C::outline_rays}))) {
    Ridge& ridge = ridges.emplace_back();
    for (const Vector3& vertex : subdivided(outline, C::outline_spacing * surface.extent.cell_size).vertices)
      ridge.points.emplace_back(surface.extent.to_cells(vertex.head<2>()).cast<float>());
  }
  std::vector<Polyline> lines = in_reach(ridges, surface, options.reach, C::outline_aside);
  drop_short_lines(lines, options.min_length);
  return lines;
}

}  // namespace wayscan::detail

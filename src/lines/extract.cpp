#include "wayscan/lines/extract.hpp"

#include "lines/kerbs.hpp"
#include "lines/markings.hpp"
#include "wayscan/lines/virtual_scan.hpp"

namespace wayscan {
namespace {

void drop_short_lines(std::vector<Polyline>& lines, double min_length) {
  std::erase_if(lines,
                [&](const Polyline& line) { return line.vertices.size() < 2 || line.length() < min_length; });
}

}  // namespace

RoadLines trace_road_lines(const LocalGridMap& map, const ExtractOptions& options) {
  detail::require_positive(options.min_kerb_height, "the least kerb height");
  if (map.seen_cells().isEmpty()) return {};
  const detail::RoadSurface surface(map);
  const std::vector<detail::Ridge> kerbs = detail::find_kerbs(surface, options);
  RoadLines lines;
  for (const detail::Ridge& kerb : kerbs) lines.boundaries.push_back(surface.draped(kerb, 2.5F));
  drop_short_lines(lines.boundaries, options.min_length);
  if (!options.markings) return lines;
  for (const detail::Ridge& paint : detail::find_markings(map, surface, kerbs))
    lines.markings.push_back(surface.draped(paint, 0));
  drop_short_lines(lines.markings, 0);
  return lines;
}

std::vector<Polyline> outline_obstacles(const LocalGridMap& map, const ExtractOptions& options) {
  if (map.seen_cells().isEmpty()) return {};
  const detail::RoadSurface surface(map);
  const OccupancyGrid& grid = map.occupancy();
  const auto occupied = [&](int x, int y) { return grid.log_odds()(x, y) > 0; };
  const Vector2 origin = map.path()[map.path().size() / 2].translation().head<2>();
  std::vector<Polyline> lines;
  for (const Polyline& outline : vectorize(virtual_scan(grid.extent(), origin, occupied, {.rays = 1440}))) {
    detail::Ridge ridge;
    for (const Vector3& vertex : subdivided(outline, 1.5 * surface.extent.cell_size).vertices)
      ridge.points.emplace_back(surface.extent.to_cells(vertex.head<2>()).cast<float>());
    lines.push_back(surface.draped(ridge, 3));
  }
  drop_short_lines(lines, options.min_length);
  return lines;
}

}  // namespace wayscan

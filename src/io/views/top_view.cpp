#include "wayscan/io/top_view.hpp"

#include "io/canvas.hpp"
#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan {
namespace {

constexpr double view_pixels = 1536;
constexpr std::size_t most_map_tiles = 640;
// A few hundred metres fill these, so a long drive takes no more memory than a short one.
constexpr std::size_t most_drive_tiles = 192;
constexpr std::uint8_t greys =
    detail::ViewCell::tallest;  // after white; then come the colours of TrackStatus
constexpr std::uint8_t start_ink = greys + 4;
constexpr std::uint8_t boundary_ink = greys + 5;
constexpr std::uint8_t marking_ink = greys + 6;

std::vector<detail::Canvas::Colour> view_palette() {
  std::vector<detail::Canvas::Colour> palette{{255, 255, 255}};
  for (int i = 0; i < greys; ++i) {
    const auto grey = static_cast<std::uint8_t>(226 - 21 * i);
    palette.push_back({grey, grey, static_cast<std::uint8_t>(grey + 6)});
  }
  palette.insert(palette.end(),
                 {{20, 100, 230}, {240, 160, 0}, {220, 30, 30}, {0, 160, 70}, {215, 0, 150}, {0, 150, 150}});
  return palette;
}

/// How far out a sensor's points are worth drawing, in m.
double drawing_reach(const PointCloud& cloud) {
  std::vector<double> ranges;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    if (const double range = cloud.position(i).norm(); range > 0.3 && range < 1000) ranges.push_back(range);
  }
  return ranges.empty() ? 40 : 1.3 * detail::quantile(std::span(ranges), 0.95);
}

}  // namespace

TopView::TopView(const RasterSource& map) : reach_(map.options.range) {
  constexpr std::size_t most_read = 160;  // tiles
  detail::require(map.read && !map.tiles.empty(), "the map needs tiles, and a function that reads them");
  int level = 0;
  while (level + 1 < std::ssize(map.tiles) && map.tiles[level].size() > most_read) ++level;
  grid_.cell_size = std::ldexp(map.options.cell_size, level);
  int halvings = 0;
  for (const TileIndex index : map.tiles[level]) {
    const Vector<2, int> corner = tile_cells * Vector<2, int>(index.x, index.y);
    detail::ViewGrid::Cursor cells(grid_);
    map.for_each_cell(level, corner, tile_cells, [&](int x, int y, const RasterCell& cell) {
      const bool stands = 3 * cell.obstacle.count > cell.ground.count;
      const RasterLayer& layer = stands ? cell.obstacle : cell.ground;
      if (layer.count == 0) return;
      cells((corner.x() + x) >> halvings, (corner.y() + y) >> halvings) +=
          {layer.height.mean, layer.intensity.mean, 1, stands ? greys : std::uint8_t{1}};
    });
    for (; grid_.tiles.size() > most_map_tiles; ++halvings) grid_.coarsen();
  }
}

void TopView::add(const PointCloud& cloud, const Pose3& T_world_sensor, TrackStatus status) {
  const Vector2 position = T_world_sensor.translation().head<2>();
  detail::require(position.allFinite(), "the pose must be finite");
  const bool first = path_.empty();
  if (!(reach_ > 0)) reach_ = drawing_reach(cloud);
  if (first && grid_.tiles.empty()) grid_ = {position, reach_ / 256};
  while (grid_.tiles.size() > most_drive_tiles || grid_.to_cells(position).norm() > 1e9) grid_.coarsen();
  if (first || status != path_.back().status || (position - path_.back().position).norm() > grid_.cell_size)
    path_.push_back({position, status});
  if (status != TrackStatus::lost && (grid_.tiles.empty() || (position - drawn_at_).norm() > reach_ / 12)) {
    draw_points(cloud, T_world_sensor);
    drawn_at_ = position;
  }
}

void TopView::draw_points(const PointCloud& cloud, const Pose3& T_world_sensor) {
  detail::require_aligned_fields(cloud);
  const Eigen::Matrix3f rotation = T_world_sensor.rotation().cast<float>();
  const Point3 origin = cloud.origin.cast<float>();
  const Vector2 centre = grid_.to_cells(T_world_sensor.translation().head<2>());
  const auto elevation = static_cast<float>(T_world_sensor.translation().z());
  const auto reach = static_cast<float>(reach_);
  const double per_metre = 1 / grid_.cell_size;
  detail::ViewGrid::Cursor cells(grid_);
  constexpr std::size_t most_points = 100'000;  // of a scan: more fill a picture sooner, and take longer
  // An odd stride visits every one of 16, 32, 64 or 128 beams.
  const std::size_t stride = detail::stride_for(cloud.size(), most_points) | 1U;
  for (std::size_t i = 0; i < cloud.size(); i += stride) {
    const Point3 point = rotation * (cloud.points[i] + origin);
    const float square = point.squaredNorm() / (reach * reach);
    if (!(square < 1 && square > 0.002F)) continue;
    const auto cell = [&](int axis) { return detail::floor_to_int(centre[axis] + per_metre * point[axis]); };
    const bool overhangs = point.z() > reach / 40;
    cells(cell(0), cell(1)) +=
        {elevation + point.z(),
         cloud.has_intensity() && std::isfinite(cloud.intensities[i]) ? cloud.intensities[i] : 0,
         static_cast<std::uint16_t>(!overhangs),
         static_cast<std::uint8_t>(std::clamp(7 + 150 * point.z() / reach, 1.0F, float{greys}))};
  }
}

void TopView::write(const std::filesystem::path& path, const RoadLines& lines) const {
  detail::require(!path_.empty(), "the picture needs at least one pose");
  Eigen::AlignedBox2d box;
  for (const Vertex& vertex : path_) box.extend(vertex.position);
  int halvings = 0;
  while (box.sizes().maxCoeff() + 2 * reach_ > std::ldexp(view_pixels * grid_.cell_size, halvings))
    ++halvings;
  const double pixel_size = std::ldexp(grid_.cell_size, halvings);
  const Vector2 margin = Vector2::Constant(std::max(reach_ / pixel_size, 60.0));
  const Vector<2, int> low = ((box.min() - grid_.origin) / pixel_size - margin).cast<int>();
  const Vector<2, int> high = ((box.max() - grid_.origin) / pixel_size + margin).cast<int>();

  detail::Canvas canvas{{high.x() - low.x(), high.y() - low.y() + 40}};  // with room for the scale bar
  grid_.for_each_cell([&](int x, int y, const detail::ViewCell& cell) {
    const int column = (x >> halvings) - low.x();
    const int row = high.y() - 1 - (y >> halvings);
    if (canvas.pixels.contains(column, row) && row < high.y() - low.y())
      canvas.pixels(column, row) = std::max(canvas.pixels(column, row), cell.rise);
  });
  const auto pixel = [&](const Vector2& position) {
    const Vector2 pixels = (position - grid_.origin) / pixel_size;
    return Vector2(pixels.x() - low.x(), high.y() - pixels.y());
  };
  for (std::size_t i = 1; i < path_.size(); ++i) {
    canvas.line(pixel(path_[i - 1].position), pixel(path_[i].position), 1.5,
                static_cast<std::uint8_t>(greys + 1 + static_cast<int>(path_[i].status)));
  }
  const auto draw = [&](std::span<const Polyline> all, double radius, std::uint8_t ink) {
    for (const Polyline& line : all) {
      for (std::size_t i = 1; i < line.vertices.size(); ++i)
        canvas.line(pixel(line.vertices[i - 1].head<2>()), pixel(line.vertices[i].head<2>()), radius, ink);
    }
  };
  draw(lines.markings, 0.8, marking_ink);
  draw(lines.boundaries, 1.1, boundary_ink);
  canvas.line(pixel(path_.front().position), pixel(path_.front().position), 5.5, start_ink);
  canvas.scale_bar(pixel_size, greys);
  canvas.write_png(path, view_palette());
}

}  // namespace wayscan

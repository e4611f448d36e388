#include "wayscan/io/top_view.hpp"

#include "io/canvas.hpp"
#include "wayscan/core/detail/quantile.hpp"

namespace wayscan {
namespace {

constexpr int view_cells = 1536;
constexpr std::uint8_t greys = 10;  // after white; then come the colours of TrackStatus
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

void TopView::add(const PointCloud& cloud, const Pose3& T_world_sensor, TrackStatus status) {
  const Vector2 position = T_world_sensor.translation().head<2>();
  detail::require(position.allFinite(), "the pose must be finite");
  const bool first = path_.empty();
  if (first) {
    if (!(reach_ > 0)) reach_ = drawing_reach(cloud);
    extent_ = GridExtent::around(position, reach_ / 256, view_cells);
    shades_ = {view_cells, view_cells};
  }
  include(position);
  if (first || status != path_.back().status ||
      (position - path_.back().position).norm() > extent_.cell_size) {
    path_.push_back({position, status});
  }
  if (status != TrackStatus::lost && (first || (position - drawn_at_).norm() > reach_ / 10)) {
    draw_points(cloud, T_world_sensor);
    drawn_at_ = position;
  }
}

/// Doubles the cells' size, growing toward the position, until all that is seen from there fits.
void TopView::include(const Vector2& position) {
  while (!extent_.contains(position - Vector2::Constant(reach_)) ||
         !extent_.contains(position + Vector2::Constant(reach_))) {
    const Vector2 side = extent_.to_cells(position) / view_cells;
    const Vector<2, int> shift = ((1 - side.array().max(0).min(1)) * view_cells / 2).cast<int>();
    Grid<std::uint8_t> coarser(view_cells, view_cells);
    for (int y = 0; y < view_cells; ++y) {
      for (int x = 0; x < view_cells; ++x) {
        std::uint8_t& shade = coarser(shift.x() + x / 2, shift.y() + y / 2);
        shade = std::max(shade, shades_(x, y));
      }
    }
    shades_ = std::move(coarser);
    extent_.cell_size *= 2;
    extent_.corner -= shift.cast<double>() * extent_.cell_size;
  }
}

void TopView::draw_points(const PointCloud& cloud, const Pose3& T_world_sensor) {
  const Eigen::Matrix3f rotation = T_world_sensor.rotation().cast<float>();
  const Point3 origin = cloud.origin.cast<float>();
  const Point2 centre = extent_.to_cells(T_world_sensor.translation().head<2>()).cast<float>();
  const auto per_metre = static_cast<float>(1 / extent_.cell_size);
  const auto reach = static_cast<float>(reach_);
  for (std::size_t i = 0; i < cloud.size(); i += (cloud.size() / 30000) | 1U) {
    const Point3 point = rotation * (cloud.points[i] + origin);
    const float square = point.squaredNorm() / (reach * reach);
    if (!(square < 1 && square > 0.002F)) continue;
    const Vector<2, int> at = (centre + per_metre * point.head<2>()).cast<int>();
    const auto shade = static_cast<std::uint8_t>(std::clamp(7 + 150 * point.z() / reach, 1.0F, float{greys}));
    if (shades_.contains(at.x(), at.y())) shades_(at.x(), at.y()) = std::max(shades_(at.x(), at.y()), shade);
  }
}

void TopView::write(const std::filesystem::path& path, const RoadLines& lines) const {
  detail::require(!path_.empty(), "the picture needs at least one pose");
  Eigen::AlignedBox2d box;
  for (const Vertex& vertex : path_) box.extend(extent_.to_cells(vertex.position));
  const Vector2 margin = Vector2::Constant(std::max(reach_ / extent_.cell_size, 60.0));
  const Vector<2, int> low = (box.min() - margin).cast<int>();
  const Vector<2, int> high = (box.max() + margin).cast<int>();

  detail::Canvas canvas{{high.x() - low.x(), high.y() - low.y() + 40}};  // with room for the scale bar
  for (int y = low.y(); y < high.y(); ++y) {
    for (int x = low.x(); x < high.x(); ++x) {
      if (shades_.contains(x, y)) canvas.pixels(x - low.x(), high.y() - 1 - y) = shades_(x, y);
    }
  }
  const auto pixel = [&](const Vector2& position) {
    const Vector2 cells = extent_.to_cells(position);
    return Vector2(cells.x() - low.x(), high.y() - cells.y());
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
  canvas.scale_bar(extent_.cell_size, greys);
  canvas.write_png(path, view_palette());
}

}  // namespace wayscan

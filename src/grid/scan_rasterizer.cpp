#include "wayscan/grid/scan_rasterizer.hpp"

#include <array>

namespace wayscan {
namespace {

constexpr int block_cells = 4;  // per side of a block, which has one ground height
constexpr int sectors = 720;

int window_half(const RasterOptions& options) {
  detail::require_positive(options.cell_size, "the cell size");
  detail::require_positive(options.range, "the raster's range");
  detail::require_positive(options.obstacle_height, "the obstacle height");
  detail::require(options.clearance > options.obstacle_height,
                  "the clearance must exceed the obstacle height");
  detail::require(options.range <= 2000 * options.cell_size, "the raster's range must be at most 2000 cells");
  return (static_cast<int>(options.range / options.cell_size) / block_cells + 3) * block_cells;
}

}  // namespace

ScanRasterizer::ScanRasterizer(const RasterOptions& options)
    : options_(options),
      half_(window_half(options)),
      ground_(2 * half_ / block_cells, block_cells * options.cell_size),
      slots_(2 * half_, 2 * half_, -1) {}

std::span<const ScanCell> ScanRasterizer::rasterize(const PointCloud& cloud, const Pose3& T_map_sensor) {
  detail::require_aligned_fields(cloud);
  for (const ScanCell& cell : cells_) slots_(cell.x - corner_.x(), cell.y - corner_.y()) = -1;
  cells_.clear();
  place(cloud, T_map_sensor);
  ground_.fit(T_map_sensor.rotation().col(2));
  sum_cells();
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const Sums& sums = sums_[i];
    const auto moments = [&](float sum, float square) {
      const float mean = sum / sums.points;
      return Moments{mean, std::max(square / sums.points - mean * mean, 0.0F)};
    };
    cells_[i].layer = {1, moments(sums.z, sums.z_square), moments(sums.intensity, sums.intensity_square)};
    cells_[i].centroid = Point2(sums.x, sums.y) / sums.points;
    cells_[i].layer.height.mean += static_cast<float>(sums.first_z + T_map_sensor.translation().z());
  }
  return cells_;
}

void ScanRasterizer::place(const PointCloud& cloud, const Pose3& T_map_sensor) {
  const Vector2 sensor = T_map_sensor.translation().head<2>() / options_.cell_size;
  detail::require((sensor.array().abs() < 1e9).all() && std::abs(T_map_sensor.translation().z()) < 1e5,
                  "the pose is not finite, or too far from the origin");
  corner_ = sensor.array().floor().cast<int>() - half_;
  const Point2 middle = (sensor - corner_.cast<double>()).cast<float>();
  const Eigen::Matrix3f rotation = T_map_sensor.rotation().cast<float>();
  const Point3 origin = cloud.origin.cast<float>();
  const auto per_metre = static_cast<float>(1 / options_.cell_size);
  const auto square_range = static_cast<float>(options_.range * options_.range);
  ground_.clear();
  placed_.resize(cloud.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = rotation * (cloud.points[i] + origin);
    if (const float square = point.squaredNorm(); !(square < square_range && square > 0)) continue;
    const float x = middle.x() + per_metre * point.x();
    const float y = middle.y() + per_metre * point.y();
    const float intensity = cloud.has_intensity() ? cloud.intensities[i] : 0;
    placed_[count++] = {x, y, point.z(), std::abs(intensity) < 1e9F ? intensity : 0};
    ground_.add(static_cast<int>(x) / block_cells, static_cast<int>(y) / block_cells, point.z());
  }
  placed_.resize(count);
}

void ScanRasterizer::sum_cells() {
  const auto clearance = static_cast<float>(options_.clearance);
  const auto obstacle_height = static_cast<float>(options_.obstacle_height);
  sums_.clear();
  for (const auto& [exact_x, exact_y, z, intensity] : placed_) {
    const auto x = static_cast<int>(exact_x);
    const auto y = static_cast<int>(exact_y);
    const float height = z - ground_.height(x / block_cells, y / block_cells);
    if (height > clearance || height < -obstacle_height) continue;
    std::int32_t& slot = slots_(x, y);
    if (slot < 0) {
      slot = static_cast<std::int32_t>(cells_.size());
      cells_.push_back({corner_.x() + x, corner_.y() + y});
      sums_.push_back({.first_z = z});
    }
    cells_[slot].obstacle |= height > obstacle_height;
    Sums& sums = sums_[slot];
    const float offset = z - sums.first_z;
    sums.points += 1;
    sums.x += exact_x - static_cast<float>(x);
    sums.y += exact_y - static_cast<float>(y);
    sums.z += offset;
    sums.z_square += offset * offset;
    sums.intensity += intensity;
    sums.intensity_square += intensity * intensity;
  }
}

/// Each sector is free up to its farthest ground, or its farthest obstacle that is not too far, but never
/// past its nearest obstacle.
void ScanRasterizer::find_free_reach() {
  // Beams that end on an obstacle further out may have passed over low ones.
  const int limit = static_cast<int>(0.6 * options_.range / options_.cell_size);
  constexpr int widest = sectors / 8;
  std::array<std::int16_t, sectors + 2 * widest> open{};  // with room to wrap around
  std::array<std::int16_t, sectors + 2 * widest> blocked{};
  blocked.fill(INT16_MAX);
  for (const ScanCell& cell : cells_) {
    const auto [sector, distance] = rays_(cell.x - corner_.x(), cell.y - corner_.y());
    const int spread =
        distance >= sectors / 6 ? 1 : std::min(sectors / 6 / (distance + 1) + 1, widest);  // a cell's width
    const auto reach = static_cast<std::int16_t>(cell.obstacle ? std::min<int>(distance, limit) : distance);
    const auto end = static_cast<std::int16_t>(cell.obstacle ? distance - 1 : INT16_MAX);
    for (int i = widest + sector - spread; i <= widest + sector + spread; ++i) {
      open[i] = std::max(open[i], reach);
      blocked[i] = std::min(blocked[i], end);
    }
  }
  free_reach_.resize(sectors);
  for (int i = widest; i < sectors + widest; ++i) {
    const int twin = i < 2 * widest ? i + sectors : (i >= sectors ? i - sectors : i);
    free_reach_[i - widest] = std::min({std::max(open[i], open[twin]), blocked[i], blocked[twin]});
  }
  reach_around_.assign(sectors, 0);
  for (int i = 0; i < sectors; ++i) {
    for (int other = i - 7; other <= i + 7; ++other)
      reach_around_[i] = std::max(reach_around_[i], free_reach_[(other + sectors) % sectors]);
  }
}

void ScanRasterizer::add_passes(TiledGrid<RasterCell>& raster, int left, int bottom) const {
  // Most blocks lie behind all that was seen. From 60 cells out, one spans at most 7 sectors to each side.
  const Ray corner = rays_(left + 1, bottom + 1);
  if (corner.cells > 60 && corner.cells > block_cells + reach_around_[corner.sector]) return;
  for (int y = bottom; y < bottom + block_cells; ++y) {
    for (int x = left; x < left + block_cells; ++x) {
      const auto [sector, distance] = rays_(x, y);
      if (distance < free_reach_[sector] && slots_(x, y) < 0)
        ++raster(corner_.x() + x, corner_.y() + y).passes;
    }
  }
}

void ScanRasterizer::add_to(TiledGrid<RasterCell>& raster) {
  if (rays_.width() == 0) {
    rays_ = {2 * half_, 2 * half_};
    for (int y = 0; y < rays_.height(); ++y) {
      for (int x = 0; x < rays_.width(); ++x) {
        const double turns = std::atan2(y - half_, x - half_) / (2 * pi) + 1;
        rays_(x, y) = {static_cast<std::uint16_t>(std::lround(turns * sectors) % sectors),
                       static_cast<std::uint16_t>(std::lround(std::hypot(x - half_, y - half_)))};
      }
    }
  }
  find_free_reach();
  for (int row = 0; row < rays_.height(); row += block_cells) {
    for (int column = 0; column < rays_.width(); column += block_cells) add_passes(raster, column, row);
  }
  for (const ScanCell& cell : cells_) {
    RasterCell& sum = raster(cell.x, cell.y);
    (cell.obstacle ? sum.obstacle : sum.ground) += cell.layer;
  }
}

}  // namespace wayscan

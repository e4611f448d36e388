#include "wayscan/grid/scan_rasterizer.hpp"

#include <array>

namespace wayscan {
namespace {

constexpr int block_cells = 4;  // per side of a block, which has one ground height
constexpr float no_point = 1e30F;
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

/// Mirror images lie under the road, so a block's lowest point counts only as far as two neighbours bear it
/// out.
float supported_height(const Image& lowest, int x, int y, float margin) {
  std::array<float, 2> least{no_point, no_point};
  for (int n = 0; n < 9; ++n) {
    const float height = n == 4 ? no_point : lowest(x + n % 3 - 1, y + n / 3 - 1);
    least = {std::min(least[0], height), std::min(least[1], std::max(least[0], height))};
  }
  return std::max(lowest(x, y), least[1] - margin);
}

}  // namespace

ScanRasterizer::ScanRasterizer(const RasterOptions& options)
    : options_(options),
      half_(window_half(options)),
      lowest_(2 * half_ / block_cells, 2 * half_ / block_cells),
      ground_(lowest_),
      slots_(2 * half_, 2 * half_, -1) {}

std::span<const ScanCell> ScanRasterizer::rasterize(const PointCloud& cloud, const Pose3& T_map_sensor) {
  detail::require_aligned_fields(cloud);
  for (const ScanCell& cell : cells_) slots_(cell.x - corner_.x(), cell.y - corner_.y()) = -1;
  cells_.clear();
  place(cloud, T_map_sensor);
  find_ground();
  sum_cells();
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const Sums& sums = sums_[i];
    const auto moments = [&](float sum, float square) {
      const float mean = sum / sums.points;
      return Moments{mean, std::max(square / sums.points - mean * mean, 0.0F)};
    };
    cells_[i].layer = {1, moments(sums.z, sums.z_square), moments(sums.intensity, sums.intensity_square)};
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
  lowest_.fill(no_point);
  placed_.resize(cloud.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = rotation * (cloud.points[i] + origin);
    if (const float square = point.squaredNorm(); !(square < square_range && square > 0)) continue;
    const auto x = static_cast<std::int16_t>(middle.x() + per_metre * point.x());
    const auto y = static_cast<std::int16_t>(middle.y() + per_metre * point.y());
    const float intensity = cloud.has_intensity() ? cloud.intensities[i] : 0;
    placed_[count++] = {x, y, point.z(), std::abs(intensity) < 1e9F ? intensity : 0};
    float& lowest = lowest_(x / block_cells, y / block_cells);
    lowest = std::min(lowest, point.z());
  }
  placed_.resize(count);
}

/// The ground is the highest surface under the blocks' lowest points that is nowhere steeper than a ramp.
/// That carries it under cars and trees, where no beam reached it.
void ScanRasterizer::find_ground() {
  constexpr double slope = 0.2;
  const auto rise = static_cast<float>(slope * block_cells * options_.cell_size);
  const int last = ground_.width() - 2;
  ground_.fill(no_point);
  for (int y = 1; y <= last; ++y) {
    for (int x = 1; x <= last; ++x) {
      if (lowest_(x, y) != no_point) ground_(x, y) = supported_height(lowest_, x, y, rise);
    }
  }
  for (const int way : {1, -1}) {
    for (int y = way > 0 ? 1 : last; y >= 1 && y <= last; y += way) {
      for (int x = way > 0 ? 1 : last; x >= 1 && x <= last; x += way) {
        const float beside = std::min(ground_(x - way, y), ground_(x, y - way)) + rise;
        const float across = std::min(ground_(x - 1, y - way), ground_(x + 1, y - way)) + 1.41F * rise;
        ground_(x, y) = std::min({ground_(x, y), beside, across});
      }
    }
  }
}

void ScanRasterizer::sum_cells() {
  const auto clearance = static_cast<float>(options_.clearance);
  const auto obstacle_height = static_cast<float>(options_.obstacle_height);
  sums_.clear();
  for (const auto& [x, y, z, intensity] : placed_) {
    const float height = z - ground_(x / block_cells, y / block_cells);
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
    sums.z += offset;
    sums.z_square += offset * offset;
    sums.intensity += intensity;
    sums.intensity_square += intensity * intensity;
  }
}

/// Each sector is free up to its nearest obstacle, or else up to its farthest ground.
void ScanRasterizer::find_free_reach() {
  // Further out, beams are so far apart that they pass over low obstacles.
  const int limit = static_cast<int>(0.6 * options_.range / options_.cell_size);
  std::vector<int> blocked(sectors, limit);
  free_reach_.assign(sectors, 0);
  for (const ScanCell& cell : cells_) {
    const auto [sector, distance] = rays_(cell.x - corner_.x(), cell.y - corner_.y());
    const int spread = std::min(sectors / 6 / (distance + 1) + 1, sectors / 8);  // about a cell to each side
    for (int i = sector - spread; i <= sector + spread; ++i) {
      const int wrapped = (i + sectors) % sectors;
      free_reach_[wrapped] = std::max<int>(free_reach_[wrapped], distance);
      if (cell.obstacle) blocked[wrapped] = std::min(blocked[wrapped], distance - 1);
    }
  }
  for (int i = 0; i < sectors; ++i) free_reach_[i] = std::min(free_reach_[i], blocked[i]);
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
  const int reach = std::ranges::max(free_reach_);
  for (int y = half_ - reach; y <= half_ + reach; ++y) {
    for (int x = half_ - reach; x <= half_ + reach; ++x) {
      const auto [sector, distance] = rays_(x, y);
      if (distance < free_reach_[sector] && slots_(x, y) < 0)
        ++raster(corner_.x() + x, corner_.y() + y).passes;
    }
  }
  for (const ScanCell& cell : cells_) {
    RasterCell& sum = raster(cell.x, cell.y);
    (cell.obstacle ? sum.obstacle : sum.ground) += cell.layer;
  }
}

}  // namespace wayscan

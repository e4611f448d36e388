#pragma once

#include <array>
#include "wayscan/core/to_cloud.hpp"
#include "wayscan/grid/detail/beam_counts.hpp"
#include "wayscan/grid/detail/ground_window.hpp"
#include "wayscan/grid/raster.hpp"

namespace wayscan {

/// What one scan saw in one cell of the map.
struct ScanCell {
  int x = 0;
  int y = 0;
  bool obstacle = false;
  RasterLayer layer{};               ///< of its points, with the count 1
  Point2 centroid = Point2::Zero();  ///< of its points, in cells from its corner
};

/// Turns scans into cells of a raster. Each scan is judged by itself, so their order plays no part.
/// Reusing the object avoids allocation.
class ScanRasterizer {
 public:
  explicit ScanRasterizer(const RasterOptions& options = {});

  [[nodiscard]] const RasterOptions& options() const { return options_; }

  /// The cells with points of a deskewed cloud in the sensor's frame. They are valid until the next call.
  std::span<const ScanCell> rasterize(const PointCloud& cloud, const Pose3& T_map_sensor);

  /// The same for any points in space, with their `intensity` if they have one.
  template <detail::CallersPoints Points>
    requires(PointTraits<Points>::dim == 3)
  std::span<const ScanCell> rasterize(const Points& points, const Pose3& T_map_sensor) {
    using Traits = PointTraits<Points>;
    place(Traits::size(points), T_map_sensor, [&](std::size_t i) {
      float intensity = 0;
      if constexpr (requires { Traits::intensity(points, i); }) intensity = Traits::intensity(points, i);
      return std::pair(Point3(Traits::point(points, i).template cast<float>()), intensity);
    });
    return describe_cells(T_map_sensor);
  }

  /// Adds those cells to a raster, and the passes through the empty cells in front of them. An obstacle that
  /// stopped next to none of the beams that crossed its cell, as a snowflake does, counts as a pass too.
  void add_to(TiledGrid<RasterCell>& raster);

 private:
  static constexpr int block_cells = detail::GroundWindow::block_cells;
  static constexpr double farthest_cell = 1e9;    ///< from the origin; its index must fit an int
  static constexpr double greatest_height = 1e5;  ///< m; beyond it, a float's steps near a centimetre
  static constexpr int sectors = 720;             ///< of free space; finer ones would more often be empty
  static constexpr int radian = sectors / 6;      ///< sectors, roughly
  static constexpr int widest = sectors / 8;  ///< sectors to each side that a cell next to the sensor covers
  /// Of the range. Beams that end on an obstacle further out may have passed over low ones.
  static constexpr double free_share = 0.6;
  /// Cells, from which a block is narrow enough to be skipped as a whole.
  static constexpr int far_block = 60;
  static constexpr int block_sectors = 7;  ///< to each side, which it then spans at most
  /// Of the beams that cross a cell. A post of 2 cm stops a tenth, and heavy snow under a hundredth.
  static constexpr double least_opacity = 0.02;

  struct Placed {
    float x, y;  // cells, in the window
    float z;     // m, from the sensor
    float intensity;
  };

  struct Sums {
    float points = 0;
    float standing = 0;  // points that are not ground
    float first_z = 0;   // sums are taken from here, so that they do not cancel
    float x = 0, y = 0, z = 0, z_square = 0, intensity = 0, intensity_square = 0;
  };

  struct Ray {
    std::uint16_t sector, cells;  // the direction and distance of a cell from the window's middle
  };

  /// `read(i)` gives a point and its intensity.
  template <class Read>
  void place(std::size_t size, const Pose3& T_map_sensor, const Read& read);
  std::span<const ScanCell> describe_cells(const Pose3& T_map_sensor);
  void sum_cells();
  void find_solid_cells();
  void find_free_reach();
  std::size_t list_passes(int left, int bottom, std::size_t count);

  RasterOptions options_;
  int half_;                                        // cells from the window's middle to its edge
  Vector<2, int> corner_ = Vector<2, int>::Zero();  // the map's cell at the window's (0, 0)
  std::vector<Placed> placed_;
  detail::GroundSurface ground_;
  Grid<std::int32_t> slots_;  // each cell's position in `cells_`, or -1
  std::vector<ScanCell> cells_;
  std::vector<Sums> sums_;
  std::vector<ScanCell> solid_;  // those of `cells_` that count in a raster
  Grid<Ray> rays_;
  std::vector<std::array<int, 2>> passed_;  // cells of the window
  std::vector<int> free_reach_;             // cells, per sector
  std::vector<int> reach_around_;           // the most among its neighbours
};

namespace detail {

inline int window_half(const RasterOptions& options) {
  require_positive(options.cell_size, "the cell size");
  require_positive(options.range, "the raster's range");
  require_positive(options.obstacle_height, "the obstacle height");
  require(options.clearance > options.obstacle_height, "the clearance must exceed the obstacle height");
  require(options.range <= 2000 * options.cell_size, "the raster's range must be at most 2000 cells");
  return GroundWindow::half(options.range, options.cell_size);
}

}  // namespace detail

inline ScanRasterizer::ScanRasterizer(const RasterOptions& options)
    : options_(options),
      half_(detail::window_half(options)),
      ground_(detail::GroundWindow::surface_for(2 * half_, options.cell_size)),
      slots_(2 * half_, 2 * half_, -1) {}

inline std::span<const ScanCell> ScanRasterizer::rasterize(const PointCloud& cloud,
                                                           const Pose3& T_map_sensor) {
  detail::require_aligned_fields(cloud);
  place(cloud.size(), T_map_sensor, [&cloud, origin = Point3(cloud.origin.cast<float>())](std::size_t i) {
    return std::pair(Point3(cloud.points[i] + origin), cloud.has_intensity() ? cloud.intensities[i] : 0);
  });
  return describe_cells(T_map_sensor);
}

inline std::span<const ScanCell> ScanRasterizer::describe_cells(const Pose3& T_map_sensor) {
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

template <class Read>
void ScanRasterizer::place(std::size_t size, const Pose3& T_map_sensor, const Read& read) {
  for (const ScanCell& cell : cells_) slots_(cell.x - corner_.x(), cell.y - corner_.y()) = -1;
  cells_.clear();
  const Vector2 sensor = T_map_sensor.translation().head<2>() / options_.cell_size;
  detail::require((sensor.array().abs() < farthest_cell).all() &&
                      std::abs(T_map_sensor.translation().z()) < greatest_height,
                  "the pose is not finite, or too far from the origin");
  corner_ = sensor.array().floor().cast<int>() - half_;
  const detail::GroundWindow window(sensor - corner_.cast<double>(), options_.range, options_.cell_size);
  const Eigen::Matrix3f rotation = T_map_sensor.rotation().cast<float>();
  ground_.clear();
  placed_.resize(size);
  std::size_t count = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto [own, intensity] = read(i);
    const Point3 point = rotation * own;
    if (window.reaches(point)) placed_[count++] = window.place<Placed>(point, intensity, ground_);
  }
  placed_.resize(count);
}

inline void ScanRasterizer::sum_cells() {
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
    sums.standing += static_cast<float>(height > obstacle_height);
    sums.x += exact_x - static_cast<float>(x);
    sums.y += exact_y - static_cast<float>(y);
    sums.z += offset;
    sums.z_square += offset * offset;
    sums.intensity += intensity;
    sums.intensity_square += intensity * intensity;
  }
}

/// The others lose their slots, and so are passed through.
inline void ScanRasterizer::find_solid_cells() {
  const auto ray_to = [&](const ScanCell& cell) { return rays_(cell.x - corner_.x(), cell.y - corner_.y()); };
  detail::BeamCounts beams(sectors, 2 * half_);
  for (std::size_t i = 0; i < cells_.size(); ++i)
    beams.add(ray_to(cells_[i]).sector, ray_to(cells_[i]).cells, sums_[i].points);
  beams.sum_up();
  solid_.clear();
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const ScanCell& cell = cells_[i];
    if (cell.obstacle &&
        sums_[i].standing < least_opacity * beams.crossing(ray_to(cell).sector, ray_to(cell).cells)) {
      slots_(cell.x - corner_.x(), cell.y - corner_.y()) = -1;
    } else {
      solid_.push_back(cell);
    }
  }
}

/// Each sector is free up to its farthest ground, or its farthest obstacle that is not too far, but never
/// past its nearest obstacle.
inline void ScanRasterizer::find_free_reach() {
  const int limit = static_cast<int>(free_share * options_.range / options_.cell_size);
  std::array<std::int16_t, sectors + 2 * widest> open{};  // with room to wrap around
  std::array<std::int16_t, sectors + 2 * widest> blocked{};
  blocked.fill(INT16_MAX);
  for (const ScanCell& cell : solid_) {
    const auto [sector, distance] = rays_(cell.x - corner_.x(), cell.y - corner_.y());
    const int spread =
        distance >= radian ? 1 : std::min(radian / (distance + 1) + 1, widest);  // a cell's width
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
    for (int other = i - block_sectors; other <= i + block_sectors; ++other)
      reach_around_[i] = std::max(reach_around_[i], free_reach_[(other + sectors) % sectors]);
  }
}

/// Appends those of a block to the first `count` of `passed_`, and returns the new count.
inline std::size_t ScanRasterizer::list_passes(int left, int bottom, std::size_t count) {
  // Most blocks lie behind all that was seen.
  const Ray corner = rays_(left + 1, bottom + 1);
  if (corner.cells > far_block && corner.cells > block_cells + reach_around_[corner.sector]) return count;
  for (int y = bottom; y < bottom + block_cells; ++y) {
    const Ray* const rays = &rays_(0, y);
    const std::int32_t* const slots = &slots_(0, y);
    for (int x = left; x < left + block_cells; ++x) {
      passed_[count] = {x, y};
      count += static_cast<std::size_t>(rays[x].cells < free_reach_[rays[x].sector]) &
               static_cast<std::size_t>(slots[x] < 0);
    }
  }
  return count;
}

inline void ScanRasterizer::add_to(TiledGrid<RasterCell>& raster) {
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
  find_solid_cells();
  find_free_reach();
  // The raster outgrows the cache, and its cells load side by side only in loops without branches.
  passed_.resize(static_cast<std::size_t>(block_cells) * rays_.width());
  for (int row = 0; row < rays_.height(); row += block_cells) {
    std::size_t count = 0;
    for (int column = 0; column < rays_.width(); column += block_cells)
      count = list_passes(column, row, count);
    for (const auto& [x, y] : std::span(passed_).first(count))
      ++raster(corner_.x() + x, corner_.y() + y).passes;
  }
  constexpr std::size_t ahead = 12;  // cells
  for (std::size_t i = 0; i < solid_.size(); ++i) {
    const ScanCell& coming = solid_[std::min(i + ahead, solid_.size() - 1)];
    const RasterCell& its_sum = raster(coming.x, coming.y);
    __builtin_prefetch(&its_sum.ground);
    __builtin_prefetch(&its_sum.passes);
    const ScanCell& cell = solid_[i];
    RasterCell& sum = raster(cell.x, cell.y);
    (cell.obstacle ? sum.obstacle : sum.ground) += cell.layer;
  }
}

}  // namespace wayscan

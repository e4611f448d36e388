#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>

#include "wayscan/core/point_traits.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan {

/// The probability of a cell being occupied, given...
struct OccupancyOptions {
  double hit = 0.7;     ///< one scan with a point in it
  double miss = 0.4;    ///< one scan whose rays only cross it; 0.5 turns ray clearing off
  double limit = 0.97;  ///< any number of scans, at most; 1 - limit at least, so a cell can still change
};

/// A 2D log-odds occupancy grid. Cells start unknown, at probability 0.5.
class OccupancyGrid {
 public:
  explicit OccupancyGrid(const GridExtent& extent, const OccupancyOptions& options = {})
      : extent_(extent),
        hit_(logit(options.hit)),
        miss_(logit(options.miss)),
        limit_(logit(options.limit)),
        log_odds_(extent.width, extent.height),
        last_scan_(extent.width, extent.height) {
    detail::require_positive(extent.cell_size, "the cell size");
    detail::require(hit_ > 0 && miss_ <= 0 && limit_ > 0,
                    "occupancy needs hit > 0.5, miss <= 0.5 and limit > 0.5");
  }

  /// Adds one scan: obstacles at `hits`, seen from `sensor`, all in the grid's frame. A scan changes each
  /// cell once, and a hit wins over a ray. Either end of a ray may lie outside the grid. Rays that met
  /// nothing end at `misses`.
  void insert(const Vector2& sensor, std::span<const Vector2> hits, std::span<const Vector2> misses = {}) {
    insert<std::span<const Vector2>>(sensor, hits, misses);
  }

  /// The same for any points. Those in space are seen from above.
  template <PointRange Hits, PointRange Misses = std::span<const Vector2>>
  void insert(const Vector2& sensor, const Hits& hits, const Misses& misses = {}) {
    ++scan_;
    for_each_position(hits, [&](const Vector2& hit) {
      if (extent_.contains(hit)) update(extent_.cell_of(hit), hit_);
    });
    if (miss_ == 0) return;
    const auto clear_up_to = [&](const Vector2& end) {
      clear_ray(extent_.to_cells(sensor), extent_.to_cells(end));
    };
    for_each_position(hits, clear_up_to);
    for_each_position(misses, clear_up_to);
  }

  void clear() { log_odds_.fill(0); }

  [[nodiscard]] const GridExtent& extent() const { return extent_; }
  [[nodiscard]] const Image& log_odds() const { return log_odds_; }
  [[nodiscard]] float probability(int x, int y) const { return 1 - 1 / (1 + std::exp(log_odds_(x, y))); }

 private:
  template <class Points, class Visit>
  static void for_each_position(const Points& points, const Visit& visit) {
    const PointView view(points);
    for (std::size_t i = 0; i < view.size(); ++i) visit(Vector2(view[i][0], view[i][1]));
  }

  static float logit(double probability) {
    detail::require(probability > 0 && probability < 1, "a probability must lie between 0 and 1");
    return static_cast<float>(std::log(probability / (1 - probability)));
  }

  void update(const Vector<2, int>& cell, float change) {
    if (std::exchange(last_scan_(cell.x(), cell.y()), scan_) == scan_) return;
    float& value = log_odds_(cell.x(), cell.y());
    value = std::clamp(value + change, -limit_, limit_);
  }

  /// Visits one cell per row or column, along the part of the ray (in cell units) that is inside the grid.
  void clear_ray(const Vector2& from, const Vector2& to) {
    const double steps = (to - from).cwiseAbs().maxCoeff();
    if (!(to - from).allFinite() || steps == 0) return;
    const Vector2 step = (to - from) / steps;
    const Vector2 size(extent_.width, extent_.height);
    double enter = 0;
    double leave = steps;
    for (int axis = 0; axis < 2; ++axis) {
      if (step[axis] == 0) continue;
      const double low = -from[axis] / step[axis];
      const double high = (size[axis] - from[axis]) / step[axis];
      enter = std::max(enter, std::ceil(std::min(low, high)));
      leave = std::min(leave, std::max(low, high));
    }
    Vector2 at = from + enter * step;
    for (auto left = static_cast<int>(std::ceil(std::max(leave - enter, 0.0))); left > 0;
         --left, at += step) {
      if ((at.array() >= 0).all() && (at.array() < size.array()).all()) update(at.cast<int>(), miss_);
    }
  }

  GridExtent extent_;
  float hit_;
  float miss_;
  float limit_;
  Image log_odds_;
  Grid<std::uint32_t> last_scan_;
  std::uint32_t scan_ = 0;
};

}  // namespace wayscan

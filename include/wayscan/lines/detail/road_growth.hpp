// Grows the road outward from the path, along straight rays that fade at every edge. A flood would pour
// through one dropped kerb and fill the pavement; rays only light a wedge of it.
#pragma once

#include "wayscan/lines/detail/ground_cue.hpp"
#include "wayscan/lines/detail/road_surface.hpp"

namespace wayscan::detail {

struct GrowthConstants {
  static constexpr double half_track = 0.7;      ///< m; no boundary is nearer to where the sensor has been
  static constexpr float faint_crease = 0.35F;   ///< of a plain one; from twice this, a ray is stopped
  static constexpr float rough_loss = 0.2F;      ///< the share of a ray that a cell of rough ground takes
  static constexpr float obstacle_loss = 0.7F;   ///< not all, as a lone cell may be a passer-by
  static constexpr double origin_spacing = 2.4;  ///< m; less than a side road is wide
  static constexpr double ray_length = 20;       ///< m
  static constexpr int path_rays = 2000;  ///< from the whole path; they then meet most cells a few times
  static constexpr int side_rays = 100;   ///< from each origin beside it
  static constexpr float golden_share = 0.618F;  ///< of a gap between rays, by which each fan is turned
  static constexpr double clearance = 0.8;       ///< m around such an origin, which must be road: half a car
  static constexpr float open_share = 0.5F;      ///< of the rays, that then have to arrive
};

/// The share of the rays toward each cell that arrive there.
class RoadGrowth {
 public:
  RoadGrowth(const RoadSurface& surface, const GroundCues& cues);

  [[nodiscard]] float arrived(int x, int y) const {
    const Point2& sums = sums_(x, y);
    return sums[1] > 0 ? sums[0] / sums[1] : 0;
  }

 private:
  /// What a cell takes from a ray: the part of `across` that lies along the ray, and `always`.
  struct Loss {
    Point2 across = Point2::Zero();
    float always = 0;
  };

  void cast_fan(const Point2& origin, int rays);
  [[nodiscard]] bool is_open(int x, int y, int radius) const;
  [[nodiscard]] std::vector<Point2> side_origins(const RoadSurface& surface, const GroundCues& cues) const;

  int length_;  // cells
  float turn_ = 0;
  Grid<Loss> losses_;
  Grid<Point2> sums_;  // of what arrived, and of the rays
};

inline RoadGrowth::RoadGrowth(const RoadSurface& surface, const GroundCues& cues)
    : length_(static_cast<int>(surface.cells(GrowthConstants::ray_length))),
      losses_(cues.width(), cues.height()),
      sums_(cues.width(), cues.height(), Point2::Zero()) {
  using C = GrowthConstants;
  const float track = surface.cells(C::half_track);
  for (std::size_t i = 0; i < cues.cells().size(); ++i) {
    if (surface.from_path.cells()[i] < track) continue;
    const GroundCue& cue = cues.cells()[i];
    const float strength = cue.crease.norm();
    Loss& loss = losses_.cells()[i];
    if (strength > C::faint_crease)
      loss.across = std::min(strength / C::faint_crease - 1, 1.0F) / strength * cue.crease;
    loss.always = std::isinf(surface.heights.cells()[i]) ? C::obstacle_loss : C::rough_loss * cue.roughness;
  }
  const std::size_t size = surface.path.size();
  const std::size_t fans = size / (static_cast<std::size_t>(surface.cells(C::origin_spacing)) + 1) + 1;
  for (std::size_t fan = 0; fan < fans; ++fan) {
    cast_fan(surface.path[(2 * fan + 1) * size / (2 * fans)],
             std::max(C::path_rays / static_cast<int>(fans), C::side_rays));
  }
  // From the open road that those have found, more rays reach round the corners.
  for (const Point2& origin : side_origins(surface, cues)) cast_fan(origin, C::side_rays);
}

inline void RoadGrowth::cast_fan(const Point2& origin, int rays) {
  turn_ += GrowthConstants::golden_share;
  for (int ray = 0; ray < rays; ++ray) {
    const auto angle = static_cast<float>(2 * pi * (static_cast<float>(ray) + turn_) / rays);
    const Point2 direction(std::cos(angle), std::sin(angle));
    Point2 at = origin;
    float left = 1;
    for (int step = 0; step < length_; ++step, at += direction) {
      const Vector<2, int> cell = at.cast<int>();
      if (!sums_.contains(cell.x(), cell.y())) break;
      const Loss& loss = losses_(cell.x(), cell.y());
      left *= 1 - std::min(std::abs(loss.across.dot(direction)) + loss.always, 1.0F);
      if (left < std::numeric_limits<float>::epsilon()) left = 0;  // denormal numbers are slow
      sums_(cell.x(), cell.y()) += Point2(left, 1);
    }
  }
}

inline bool RoadGrowth::is_open(int x, int y, int radius) const {
  for (int row = y - radius; row <= y + radius; ++row) {
    for (int column = x - radius; column <= x + radius; ++column) {
      if (arrived(column, row) < GrowthConstants::open_share) return false;
    }
  }
  return true;
}

inline std::vector<Point2> RoadGrowth::side_origins(const RoadSurface& surface,
                                                    const GroundCues& cues) const {
  using C = GrowthConstants;
  const int spacing = static_cast<int>(surface.cells(C::origin_spacing)) + 1;
  const auto radius = static_cast<int>(std::lround(surface.cells(C::clearance)));
  std::vector<Point2> origins;
  for (int y = radius; y < cues.height() - radius; y += spacing) {
    for (int x = radius; x < cues.width() - radius; x += spacing) {
      if (surface.from_path(x, y) > static_cast<float>(spacing) && cues(x, y).seen > 0 &&
          is_open(x, y, radius))
        origins.push_back(centre_of_cell(x, y));
    }
  }
  return origins;
}

}  // namespace wayscan::detail

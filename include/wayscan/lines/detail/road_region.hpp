// The road is the region around the path that best fits all cues at once.
#pragma once

#include "wayscan/lines/detail/grid_cut.hpp"
#include "wayscan/lines/detail/region.hpp"
#include "wayscan/lines/detail/road_growth.hpp"

namespace wayscan::detail {

/// In units of what a cell's length of boundary costs on plain road. benchmarks/boundaries.py chooses them.
struct RoadWeights {
  float step = 0.6F;     ///< earned by that length of boundary, where the ground steps up from the road
  float growth = 0.05F;  ///< between a cell that all rays reach, and one that none does
  float rough = 0.1F;    ///< lost by a cell of rough road
};

struct RegionConstants {
  static constexpr float even_share = 0.45F;      ///< of the rays, at which a cell is as likely road as not
  static constexpr float least_cost = 0.1F;       ///< of a boundary on a certain edge, which keeps it smooth
  static constexpr float hidden_share = 0.15F;    ///< of the cost, where nothing speaks against a boundary
  static constexpr float driven_gain = 10;        ///< more than all of a cell's borders cost
  static constexpr double foot_aside = 0.8;       ///< m from a step, where its blur has ended
  static constexpr float unreached_share = 0.3F;  ///< of a step's worth, as a parked car may hide its foot
};

/// Each step, from 0 to 1. One whose foot the rays do not reach counts for less:
/// a driveway between high pavements would otherwise earn more as road than its dropped kerb does.
inline Grid<Point2> rises_from_road(const RoadSurface& surface, const GroundCues& cues,
                                    const RoadGrowth& growth) {
  using C = RegionConstants;
  const float foot_aside = surface.cells(C::foot_aside);
  Grid<Point2> rises(cues.width(), cues.height(), Point2::Zero());
  for (int y = 0; y < cues.height(); ++y) {
    for (int x = 0; x < cues.width(); ++x) {
      const Point2& step = cues(x, y).step;
      const float size = step.norm();
      if (size == 0) continue;
      const Vector<2, int> foot = (centre_of_cell(x, y) - foot_aside / size * step).cast<int>();
      const float arrived = cues.contains(foot.x(), foot.y()) ? growth.arrived(foot.x(), foot.y()) : 0;
      const float share = std::lerp(C::unreached_share, 1.0F, std::min(arrived / C::even_share, 1.0F));
      rises(x, y) = step * (share * size / (1 + size * size));
    }
  }
  return rises;
}

/// By Gauss's theorem, a reward for each step up along the boundary is one for each cell inside it: the
/// divergence of the steps. So it matters on which side of a kerb the road is.
inline Image road_gains(const RoadSurface& surface, const GroundCues& cues, const RoadWeights& weights) {
  using C = RegionConstants;
  const RoadGrowth growth(surface, cues);
  const Grid<Point2> rises = rises_from_road(surface, cues, growth);
  const float track = surface.cells(GrowthConstants::half_track);
  Image gains(cues.width(), cues.height(), std::numeric_limits<float>::quiet_NaN());
  for (int y = 1; y < cues.height() - 1; ++y) {
    for (int x = 1; x < cues.width() - 1; ++x) {
      if (surface.from_path(x, y) > surface.reach) continue;
      const GroundCue& cue = cues(x, y);
      const float divergence =
          (rises(x + 1, y).x() - rises(x - 1, y).x() + rises(x, y + 1).y() - rises(x, y - 1).y()) / 2;
      const float grown = weights.growth * (growth.arrived(x, y) - C::even_share);
      gains(x, y) = surface.from_path(x, y) < track
                        ? C::driven_gain
                        : weights.step * divergence + grown - weights.rough * cue.roughness;
    }
  }
  return gains;
}

inline Region find_road(const RoadSurface& surface, const GroundCues& cues, const RoadWeights& weights) {
  using C = RegionConstants;
  Image costs(cues.width(), cues.height());
  std::ranges::transform(cues.cells(), costs.cells().begin(), [](const GroundCue& cue) {
    const float plain = 1 - cue.edge();
    return (C::least_cost + plain * std::sqrt(plain)) * (C::hidden_share + (1 - C::hidden_share) * cue.seen);
  });
  return parts_holding(GridCut(road_gains(surface, cues, weights), costs).solve(), surface.path);
}

}  // namespace wayscan::detail

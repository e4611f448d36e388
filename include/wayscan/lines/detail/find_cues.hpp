// A low kerb is no higher than the noise in one cell. So cues are averaged along their lines, and those that
// the sensor itself makes are taken out.
#pragma once

#include "wayscan/lines/detail/ground_texture.hpp"

namespace wayscan::detail {

/// A sweep's seam leaves a step straight ahead of the path or behind it, where no other scans even it out.
inline void hide_seams(const RoadSurface& surface, Image4& steps, Image4& creases) {
  using C = CueConstants;
  const std::vector<Point2>& path = surface.path;
  const std::size_t base =
      std::min(static_cast<std::size_t>(surface.cells(C::heading_base)), path.size() - 1);
  const float width = surface.cells(C::seam_width);
  for (const auto& [end, before] :
       {std::pair(path.front(), path[base]), {path.back(), path.rbegin()[base]}}) {
    const Point2 outward = (end - before).normalized();
    const Point2 left = left_of(outward);
    for (int y = 0; y < steps.height() && !outward.isZero(); ++y) {
      for (int x = 0; x < steps.width(); ++x) {
        const Point2 offset = centre_of_cell(x, y) - end;
        if (std::abs(left.dot(offset)) > width || outward.dot(offset) < -width) continue;
        steps(x, y).head<2>() -= left.dot(steps(x, y).head<2>().matrix()) * left.array();
        creases(x, y) -= RidgeField::across(creases(x, y), outward) *
                         Pixel4(left.x() * left.x(), left.x() * left.y(), left.y() * left.y(), 0);
      }
    }
  }
}

/// A tensor for each cell, which has the direction of the creases around it.
inline Image4 crease_votes(const RoadSurface& surface, Image4 creases) {
  using C = CueConstants;
  for (Pixel4& cell : creases.cells()) {
    const float strength = std::clamp(RidgeField::strongest(cell), 0.0F, C::strongest_vote);
    const Point2 normal = strength * RidgeField::normal(cell);
    cell = {normal.x() * normal.x(), normal.x() * normal.y(), normal.y() * normal.y(), 0};
  }
  return roughly_blurred(std::move(creases), surface.cells(C::vote_blur));
}

/// The mean of both images through a cell, with `stride` between samples.
inline GroundCue cue_along(const Image4& steps, const Image4& creases, const Point2& at,
                           const Point2& stride) {
  using C = CueConstants;
  Pixel4 step = Pixel4::Zero();
  Pixel4 crease = Pixel4::Zero();
  Point2 place = at - static_cast<float>(C::along_taps.size() - 1) / 2 * stride;
  for (const float tap : C::along_taps) {
    if (const Vector<2, int> cell = place.cast<int>(); steps.contains(cell.x(), cell.y())) {
      step += tap * steps(cell.x(), cell.y());
      crease += tap * creases(cell.x(), cell.y());
    }
    place += stride;
  }
  const float bend = std::max(RidgeField::strongest(crease), 0.0F) / (crease[3] + C::least_weight);
  return {step.head<2>() / (step[2] + C::least_weight), bend * RidgeField::normal(crease)};
}

/// Beams that disagree leave rings around a sensor. They add up where all scans look the same way.
class RingDoubt {
 public:
  explicit RingDoubt(std::span<const Point2> path) {
    for (std::size_t i = 0; i < views_.size(); ++i)
      views_[i] = path[i * (path.size() - 1) / (views_.size() - 1)];
  }

  /// Weakens the cues that face every view.
  void apply(const Point2& at, GroundCue& cue) const {
    using C = CueConstants;
    Pixel4 scatter = Pixel4::Zero();
    for (const Point2& from : views_) {
      const Point2 view = at - from;
      scatter +=
          Pixel4(view.x() * view.x(), view.x() * view.y(), view.y() * view.y(), 0) / (view.squaredNorm() + 1);
    }
    scatter /= C::ring_views * C::ring_spread * C::ring_spread;
    for (Point2* across : {&cue.step, &cue.crease}) {
      const float apart =
          RidgeField::across(scatter, *across) / (across->squaredNorm() + std::numeric_limits<float>::min());
      *across *= 1 - C::ring_doubt / (1 + apart + apart * apart);
    }
  }

 private:
  std::array<Point2, CueConstants::ring_views> views_;
};

/// Behind a gutter the ground goes on as before. Such a crease counts for less than a kerb's, behind which
/// the ground is higher, or slopes another way.
inline void weaken_gutters(const RoadSurface& surface, const Image4& creases, GroundCues& cues) {
  using C = CueConstants;
  const auto reach = static_cast<int>(std::lround(surface.cells(C::gutter_reach)));
  for (int y = reach; y < cues.height() - reach; ++y) {
    for (int x = reach; x < cues.width() - reach; ++x) {
      Point2& crease = cues(x, y).crease;
      if (crease.squaredNorm() < C::least_edge) continue;
      const Point2 across = crease.normalized();
      Point2 change = Point2::Zero();  // in height and in slope
      for (int aside = -reach; aside <= reach; ++aside) {
        const Vector<2, int> cell = (centre_of_cell(x, y) + static_cast<float>(aside) * across).cast<int>();
        change += Point2(across.dot(cues(cell.x(), cell.y()).step) / C::kerb_rise,
                         RidgeField::across(creases(cell.x(), cell.y()), left_of(across)) / C::kerb_bend);
      }
      crease *= 1 - C::gutter_doubt / (1 + change.squaredNorm());
    }
  }
}

/// Paint is bright too, but only a verge is bright and rough. Its edge counts as a step up.
inline void add_verges(const RoadSurface& surface, const Image4& shading, GroundCues& cues) {
  if (shading.cells().empty()) return;
  const float stride = surface.cells(CueConstants::rough_blur);
  const auto roughness_at = [&](const Point2& at) {
    const Vector<2, int> cell = at.cast<int>();
    return cues.contains(cell.x(), cell.y()) ? cues(cell.x(), cell.y()).roughness : 0;
  };
  for (int y = 0; y < cues.height(); ++y) {
    for (int x = 0; x < cues.width(); ++x) {
      if (cues(x, y).seen == 0) continue;
      const Point2 brighter = slope_of(shading(x, y)) / CueConstants::plain_verge;
      const Point2 aside = stride * brighter.normalized();
      const float rougher =
          roughness_at(centre_of_cell(x, y) + aside) - roughness_at(centre_of_cell(x, y) - aside);
      if (rougher > 0) cues(x, y).step += std::sqrt(rougher) * brighter;
    }
  }
}

/// `shading` has the slopes of the brightness, if there is one.
inline GroundCues find_cues(const RoadSurface& surface, const Image4& shading, double min_kerb_height) {
  using C = CueConstants;
  const Image4 slopes =
      weighted_slopes(surface.heights, static_cast<int>(surface.cells(C::widest_gap)), C::highest_kerb);
  const auto height = static_cast<float>(std::max(min_kerb_height, C::finest_kerb));
  const float plain_step = C::plain_step * height;
  const float plain_crease = C::plain_crease * height;
  Image4 steps = steps_of(surface, slopes, plain_step);
  Image4 creases = curvature_of(blurred(slopes, surface.cells(C::crease_blur)), 1 / plain_crease).cells;
  for (Pixel4& cell : creases.cells()) cell.head<3>() *= cell[3];
  hide_seams(surface, steps, creases);
  const Image roughness = roughness_of(surface, steps);
  const Image4 votes = crease_votes(surface, creases);
  const RingDoubt rings(surface.path);
  const float spacing = surface.cells(C::along_spacing);

  GroundCues cues(steps.width(), steps.height());
  for (int y = 0; y < cues.height(); ++y) {
    for (int x = 0; x < cues.width(); ++x) {
      const float seen = steps(x, y)[2];
      if (seen == 0 || surface.from_path(x, y) > surface.reach) continue;
      GroundCue& cue = cues(x, y);
      cue = cue_along(steps, creases, centre_of_cell(x, y), spacing * RidgeField::direction(votes(x, y)));
      cue.step /= plain_step;
      cue.roughness = seen * roughness(x, y);
      cue.seen = seen;
      if (cue.edge() > C::least_edge) rings.apply(centre_of_cell(x, y), cue);
    }
  }
  const auto crease_in = [&](std::size_t i) { return cues.cells()[i].crease.norm(); };
  const float noise = std::max(on_own_lane(surface, C::crease_quantile, crease_in) / C::quiet_crease, 1.0F);
  for (GroundCue& cue : cues.cells()) {
    cue.step /= noise;
    cue.crease /= noise;
  }
  add_verges(surface, shading, cues);
  weaken_gutters(surface, creases, cues);
  return cues;
}

}  // namespace wayscan::detail

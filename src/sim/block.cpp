#include "sim/block.hpp"

#include <algorithm>
#include <array>

namespace wayscan::sim::detail {
namespace {

struct KerbsideSizes {                     // in m
  static constexpr double fall = 0.025;    // per m, toward the gutter from both sides
  static constexpr double fall_width = 3;  // the lanes beyond that are level
  static constexpr double high_kerb = 0.12;
  static constexpr double low_kerb = 0.04;
  static constexpr double dropped_kerb = 0.02;
  static constexpr double driveway_spacing = 31;
  static constexpr double driveway_half_width = 2;
  static constexpr double ramp = 1;           // from a dropped kerb to the pavement, along and across
  static constexpr double tuft = 0.3;         // its width
  static constexpr double unevenness = 0.02;  // of grass, up and down
  static constexpr float pavement = 0.3F;     // reflectivities
  static constexpr float grass = 0.35F;
};

/// From -1 to 1, and smooth between whole numbers.
double tufts(const Vector2& at) {
  const Vector2 cell = at.array().floor();
  const auto along = [&](double y) {
    const auto value = [&](double x) {
      const auto key = static_cast<std::int64_t>(x * 104729 + y);
      return wayscan::detail::Random(static_cast<std::uint64_t>(key)).uniform(-1, 1);
    };
    return std::lerp(value(cell.x()), value(cell.x() + 1), at.x() - cell.x());
  };
  return std::lerp(along(cell.y()), along(cell.y() + 1), at.y() - cell.y());
}

}  // namespace

void Block::vary(wayscan::detail::Random& random) {
  constexpr std::array kinds{Kerbside::high_kerb, Kerbside::low_kerb, Kerbside::grass};
  kerbside = kinds[random.next() % kinds.size()];
  const Vector2 half = (box.high - box.low) / 2;
  for (int side = 0; side < 4 && kerbside != Kerbside::grass; ++side) {
    if (random.chance(0.5)) continue;
    const Pose2 centre(box.low.x() + half.x(), box.low.y() + half.y(), pi + side * pi / 2);
    bays.push_back(
        {side, centre * Pose2(random.uniform(-8, 8), -half[1 - side % 2], 0), random.uniform(5, 12)});
  }
}

double Block::distance(const Vector2& at) const {
  double distance = box.distance(at);
  for (const Bay& bay : bays) {
    if (distance > 0 || (at - bay.middle.translation()).norm() > 2 * bay.half_length) continue;
    const Vector2 own = bay.middle.inverse() * at;
    distance = std::max(distance, std::min(bay.half_length - std::abs(own.x()), Bay::depth - own.y()));
  }
  return distance;
}

std::vector<Vector2> Block::outline() const {
  constexpr double radius = RoundedBox::corner_radius;
  const RoundedBox core = box.grown(-radius);
  const std::array<Vector2, 4> centres{
      core.high, {core.low.x(), core.high.y()}, core.low, {core.high.x(), core.low.y()}};
  std::vector<Vector2> points;
  for (int corner = 0; corner < 4; ++corner) {
    for (int step = 0; step <= 12; ++step) {
      const double angle = pi / 2 * (corner + step / 12.0);
      points.emplace_back(centres[corner] + radius * Vector2(std::cos(angle), std::sin(angle)));
    }
    const auto bay = std::ranges::find(bays, corner, &Bay::side);
    if (bay == bays.end()) continue;
    for (const auto& [along, deep] : {std::pair(-1, 0), {-1, 1}, {1, 1}, {1, 0}})
      points.push_back(bay->middle * Vector2(along * bay->half_length, deep * Bay::depth));
  }
  return points;
}

Paving paving_at(const Vector2& at, Kerbside kerbside, double from_kerb, double from_gutter) {
  using S = KerbsideSizes;
  const double camber = S::fall * std::min(std::abs(from_gutter) - S::fall_width, 0.0);
  if (from_kerb > 0) return {camber, 0};
  if (kerbside == Kerbside::grass)
    return {-S::fall * S::fall_width + S::unevenness * tufts(at / S::tuft), S::grass};
  // Diagonal stripes meet the streets of both directions.
  const double from_driveway =
      std::abs(std::remainder(at.x() + at.y(), S::driveway_spacing)) - S::driveway_half_width;
  const double full = kerbside == Kerbside::high_kerb ? S::high_kerb : S::low_kerb;
  const double risen = std::clamp(std::max(from_driveway, -from_kerb) / S::ramp, 0.0, 1.0);
  return {camber + std::lerp(S::dropped_kerb, full, risen), S::pavement};
}

}  // namespace wayscan::sim::detail

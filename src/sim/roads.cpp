#include "sim/roads.hpp"

#include <algorithm>

namespace wayscan::sim::detail {
namespace {

struct RoundedBox {
  Vector2 low, high;

  [[nodiscard]] RoundedBox grown(double margin) const {
    return {low.array() - margin, high.array() + margin};
  }

  /// Negative inside.
  [[nodiscard]] double distance(const Vector2& at) const {
    const Vector2 beyond = (low - at).cwiseMax(at - high).array() + Roads::corner_radius;
    return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0) - Roads::corner_radius;
  }

  /// Anticlockwise, from the start of the north-east corner.
  [[nodiscard]] std::vector<Vector2> outline() const {
    const RoundedBox core = grown(-Roads::corner_radius);
    const std::array<Vector2, 4> centres{
        core.high, {core.low.x(), core.high.y()}, core.low, {core.high.x(), core.low.y()}};
    std::vector<Vector2> points;
    for (int corner = 0; corner < 4; ++corner) {
      for (int step = 0; step <= 12; ++step) {
        const double angle = pi / 2 * (corner + step / 12.0);
        points.emplace_back(centres[corner] +
                            Roads::corner_radius * Vector2(std::cos(angle), std::sin(angle)));
      }
    }
    return points;
  }
};

/// For values above -10^6. Without SSE4, std::floor would be a large part of the simulator's time.
double fraction(double value) {
  return value + 1e6 - static_cast<double>(static_cast<std::int64_t>(value + 1e6));
}

}  // namespace

Roads::Roads(std::uint64_t seed, double highway_length) : highway_length_(highway_length) {
  Random random(seed, 1);
  for (auto& lines : lines_) {
    for (int i = 1; i < streets; ++i) lines[i] = lines[i - 1] + random.uniform(70, 115);
    const double middle = lines[streets / 2];
    for (double& position : lines) position -= middle;
  }
  for (Wave& wave : waves_) {
    const double length = random.uniform(380, 640);
    wave = {random.uniform(0.03, 0.06) * length / 8, 1 / length,
            random.uniform()};  // 3 to 6 % at the steepest
    curvature_ = std::max(curvature_, 32 * wave.amplitude / (length * length));
  }
}

Roads::Relief Roads::Wave::at(double position) const {
  const double u = 2 * fraction(position * frequency + phase) - 1;
  return {4 * amplitude * u * (1 - std::abs(u)), 8 * amplitude * frequency * (1 - 2 * std::abs(u))};
}

double Roads::distance_from_kerb(const Vector2& at) const {
  const auto block = [&](int axis) {
    return static_cast<int>(std::upper_bound(lines_[axis].begin() + 1, lines_[axis].end() - 1, at[axis]) -
                            lines_[axis].begin());
  };
  const int x = block(0);
  const int y = block(1);
  const double from_block =
      RoundedBox{junction(x - 1, y - 1), junction(x, y)}.grown(-half_width).distance(at);
  const double in_town =
      -RoundedBox{junction(0, 0), junction(streets - 1, streets - 1)}.grown(half_width).distance(at);
  const double on_highway = std::min(highway_half_width - std::abs(at.y()), at.x() - line(0, streets - 1));
  return std::min(from_block, std::max(in_town, on_highway));
}

float Roads::road_reflectivity(const Vector2& at) const {
  constexpr float paint = 0.8F;
  const auto on_line = [](double aside) { return std::abs(aside) < 0.075; };
  const auto on_dash = [](double along) { return fraction(along / 9) < 1.0 / 3; };
  if (at.x() > highway_start()) {
    const double aside = std::abs(at.y());
    if (on_line(aside - 0.15) || on_line(aside - 2 * lane_width) ||
        (on_line(aside - lane_width) && on_dash(at.x())))
      return paint;
  } else {
    Vector2 off = Vector2::Constant(1e9);  // from the nearest street of each direction
    for (int i = 0; i < streets; ++i) off = off.cwiseMin((at - junction(i, i)).cwiseAbs());
    const int along = off.x() < off.y() ? 1 : 0;
    if (off[along] > 15 && on_line(off[1 - along]) && on_dash(at[along])) return paint;
    if (off[along] > 11 && off[along] < 14 && fraction(off[1 - along]) < 0.5) return paint;  // a crossing
  }
  // Patches of older and newer asphalt.
  const auto patch = static_cast<std::int64_t>(std::floor(at.x() / 7) * 7919 + std::floor(at.y() / 5));
  return static_cast<float>(Random(static_cast<std::uint64_t>(patch)).uniform(0.08, 0.2));
}

/// How far a ray is above the road at `range`, and how fast that changes.
Roads::Relief Roads::clearance(const Vector3& origin, const Vector3& direction, double range) const {
  const Relief x = waves_[0].at(origin.x() + range * direction.x());
  const Relief y = waves_[1].at(origin.y() + range * direction.y());
  return {origin.z() + range * direction.z() - x.height - y.height,
          direction.z() - x.slope * direction.x() - y.slope * direction.y()};
}

/// The range at which a ray comes down to `above` the road. Each step is as long as the curvature proves
/// safe.
double Roads::descend(const Vector3& origin, const Vector3& direction, double above, double from,
                      double limit) const {
  double range = from;
  for (int steps = 0; steps < 20 && range < limit; ++steps) {
    const auto [height, slope] = clearance(origin, direction, range);
    const double gap = height - above;
    if (gap < 1e-3) return range;
    const double step = 2 * gap / (std::sqrt(slope * slope + 2 * curvature_ * gap) - slope);
    range += step;
    if (curvature_ * step * step < 1e-3) return std::min(range, limit);  // which bounds the gap that is left
  }
  return limit;
}

std::optional<Hit> Roads::cast(const Vector3& origin, const Vector3& direction, double limit) const {
  constexpr float paving = 0.3F;
  const auto place = [&](double range) -> Vector2 { return (origin + range * direction).head<2>(); };
  const double high = descend(origin, direction, kerb_height, 0, limit);
  if (high >= limit) return std::nullopt;
  const double before = distance_from_kerb(place(high));
  if (before <= 0) return Hit{high, paving};
  const double low = descend(origin, direction, 0, high, limit);
  const double after = low - high < before ? before : distance_from_kerb(place(low));
  if (after < 0) return Hit{std::lerp(high, low, before / (before - after)), paving};
  if (low >= limit) return std::nullopt;
  return Hit{low, road_reflectivity(place(low))};
}

std::vector<Polyline> Roads::kerbs() const {
  std::vector<Polyline> result;
  const auto drape = [&](const std::vector<Vector2>& corners) {
    auto& vertices = result.emplace_back().vertices;
    for (std::size_t i = 1; i < corners.size(); ++i) {
      const int pieces = static_cast<int>((corners[i] - corners[i - 1]).norm() / 5) + 1;
      for (int k = 0; k < pieces; ++k)
        vertices.push_back(lift(corners[i - 1] + (corners[i] - corners[i - 1]) * k / pieces));
    }
    vertices.push_back(lift(corners.back()));
  };
  for (int x = 1; x < streets; ++x) {
    for (int y = 1; y < streets; ++y) {
      std::vector<Vector2> block =
          RoundedBox{junction(x - 1, y - 1), junction(x, y)}.grown(-half_width).outline();
      block.push_back(block.front());
      drape(block);
    }
  }
  // In along the highway, round the town, and out again.
  std::vector<Vector2> outer =
      RoundedBox{junction(0, 0), junction(streets - 1, streets - 1)}.grown(half_width).outline();
  outer.insert(outer.begin(), {{highway_end(), highway_half_width}, {highway_start(), highway_half_width}});
  outer.insert(outer.end(), {{highway_start(), -highway_half_width}, {highway_end(), -highway_half_width}});
  drape(outer);
  return result;
}

}  // namespace wayscan::sim::detail

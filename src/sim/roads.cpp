#include "sim/roads.hpp"

#include <algorithm>

namespace wayscan::sim::detail {
namespace {

/// For values above -10^6. Without SSE4, std::floor would be a large part of the simulator's time.
double fraction(double value) {
  return value + 1e6 - static_cast<double>(static_cast<std::int64_t>(value + 1e6));
}

}  // namespace

Roads::Roads(std::uint64_t seed, double highway_length, bool varied)
    : highway_length_(highway_length), varied_(varied) {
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
  for (int x = 1; x < streets; ++x) {
    for (int y = 1; y < streets; ++y) {
      Block& block =
          blocks_.emplace_back(Block{RoundedBox{junction(x - 1, y - 1), junction(x, y)}.grown(-half_width)});
      if (varied) block.vary(random);
    }
  }
}

Roads::Relief Roads::Wave::at(double position) const {
  const double u = 2 * fraction(position * frequency + phase) - 1;
  return {4 * amplitude * u * (1 - std::abs(u)), 8 * amplitude * frequency * (1 - 2 * std::abs(u))};
}

const Block& Roads::block_near(const Vector2& at) const {
  const auto index = [&](int axis) {
    const auto first = lines_[axis].begin() + 1;
    return std::upper_bound(first, lines_[axis].end() - 1, at[axis]) - first;
  };
  return blocks_[index(0) * (streets - 1) + index(1)];
}

RoundedBox Roads::town() const {
  return RoundedBox{junction(0, 0), junction(streets - 1, streets - 1)}.grown(half_width);
}

double Roads::distance_from_outskirts(const Vector2& at) const {
  const double on_highway = std::min(highway_half_width - std::abs(at.y()), at.x() - line(0, streets - 1));
  return std::max(-town().distance(at), on_highway);
}

double Roads::distance_from_kerb(const Vector2& at) const {
  return std::min(block_near(at).distance(at), distance_from_outskirts(at));
}

Paving Roads::paving(const Vector2& at) const {
  constexpr double channel_half_width = 0.5;
  constexpr double channel_depth = 0.02;
  const Block& block = block_near(at);
  const double outer = distance_from_outskirts(at);
  const double inner = block.distance(at);
  Paving ground = outer < inner ? paving_at(at, Kerbside::grass, outer, outer)
                                : paving_at(at, block.kerbside, inner, block.box.distance(at));
  // The gutters of the streets that run east go on across the mouths of the others.
  const double aside = std::min(std::abs(at.y() - block.box.low.y()), std::abs(at.y() - block.box.high.y()));
  if (std::min(inner, outer) > 0 && at.x() < highway_start())
    ground.height -= channel_depth * std::max(1 - aside / channel_half_width, 0.0);
  return ground;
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

/// Steps along the ray, and never far past a kerb.
std::optional<Hit> Roads::cast_varied(const Vector3& origin, const Vector3& direction, double limit) const {
  constexpr double steepest = 0.03;      // of the paving, but for ramps and tufts
  constexpr double least_stride = 2e-3;  // of the range
  double gap_before = 0;
  double stride = 0;
  for (double range = descend(origin, direction, Paving::highest, 0, limit); range < limit; range += stride) {
    const Vector2 at = (origin + range * direction).head<2>();
    const auto [height, slope] = clearance(origin, direction, range);
    const Paving ground = paving(at);
    const double gap = height - ground.height;
    if (gap <= 0) {
      return Hit{range - (stride > 0 ? stride * gap / (gap - gap_before) : 0),
                 ground.reflectivity > 0 ? ground.reflectivity : road_reflectivity(at)};
    }
    stride = std::max(std::min(gap / (std::abs(slope) + steepest), std::abs(distance_from_kerb(at))),
                      least_stride * (range + 1));
    gap_before = gap;
  }
  return std::nullopt;
}

std::optional<Hit> Roads::cast(const Vector3& origin, const Vector3& direction, double limit) const {
  if (varied_) return cast_varied(origin, direction, limit);
  constexpr float pavement = 0.3F;
  const auto place = [&](double range) -> Vector2 { return (origin + range * direction).head<2>(); };
  const double high = descend(origin, direction, kerb_height, 0, limit);
  if (high >= limit) return std::nullopt;
  const double before = distance_from_kerb(place(high));
  if (before <= 0) return Hit{high, pavement};
  const double low = descend(origin, direction, 0, high, limit);
  const double after = low - high < before ? before : distance_from_kerb(place(low));
  if (after < 0) return Hit{std::lerp(high, low, before / (before - after)), pavement};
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
  for (const Block& block : blocks_) {
    std::vector<Vector2> ring = block.outline();
    ring.push_back(ring.front());
    drape(ring);
  }
  // In along the highway, round the town, and out again.
  std::vector<Vector2> outer = Block{town()}.outline();
  outer.insert(outer.begin(), {{highway_end(), highway_half_width}, {highway_start(), highway_half_width}});
  outer.insert(outer.end(), {{highway_start(), -highway_half_width}, {highway_end(), -highway_half_width}});
  drape(outer);
  return result;
}

}  // namespace wayscan::sim::detail

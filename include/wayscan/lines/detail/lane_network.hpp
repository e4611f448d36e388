// What the steps of building lanes share: a graph of cross-sections, about a metre apart.
#pragma once

#include <array>

#include "wayscan/cloud/kd_tree.hpp"
#include "wayscan/lines/lanes.hpp"

namespace wayscan::detail::lane_map {

struct LaneConstants {
  /// In m between stations. It is 1, so that a count of stations is also a length, and a change a slope.
  static constexpr double spacing = 1;
  static constexpr double storey = 2;       ///< m; what is further apart in height is on another road
  static constexpr double clearance = 0.3;  ///< m, from the outermost pass to a bound
  static constexpr double half_car = 0.75;  ///< m; what is nearer to the path is under the vehicle
  static constexpr double straight = 1e3;   ///< m; a radius that limits no bound
  static constexpr double pinned = 1e9;     ///< the weight of a value that smoothing must not move
};

inline constexpr std::size_t left_side = 0;
inline constexpr std::size_t right_side = 1;
inline constexpr std::array<std::size_t, 2> both_sides{left_side, right_side};

/// A place on the road that was driven over.
struct Station {
  Vector3 at = Vector3::Zero();
  Vector2 ahead = Vector2::UnitX();

  [[nodiscard]] Vector2 toward(std::size_t side) const {
    return (side == left_side ? 1.0 : -1.0) * Vector2(-ahead.y(), ahead.x());
  }
  [[nodiscard]] double along(const Vector3& place) const { return ahead.dot((place - at).head<2>()); }
  [[nodiscard]] double aside(const Vector3& place, std::size_t side = left_side) const {
    return toward(side).dot((place - at).head<2>());
  }
  [[nodiscard]] bool level_with(const Vector3& place) const {
    return std::abs(place.z() - at.z()) < LaneConstants::storey;
  }
};

/// An unbroken stretch of driving forward.
using Track = std::vector<Station>;

struct LaneNode : Station {
  std::vector<std::size_t> next{};
  int entries = 0;                ///< how many nodes lead here
  std::array<double, 2> stray{};  ///< m; how far to each side any pass went
  std::array<double, 2> radius{LaneConstants::straight,
                               LaneConstants::straight};  ///< m, of a turn to each side
  std::array<Vector3, 2> bound{Vector3::Zero(), Vector3::Zero()};
  std::array<BoundKind, 2> kind{};

  /// How near a bound may come, in m.
  [[nodiscard]] double least_offset(std::size_t side) const {
    return std::max(LaneConstants::half_car, stray[side] + LaneConstants::clearance);
  }
  void note_pass(const Vector3& place) {
    for (const std::size_t side : both_sides) stray[side] = std::max(stray[side], aside(place, side));
  }
};

/// The nodes that one pass added, which are numbered in a row, between those where it left and joined others.
struct Strand {
  std::vector<std::size_t> nodes{};
  bool forks = false;   ///< its first node is an older one
  bool merges = false;  ///< so is its last

  [[nodiscard]] bool borrows(std::size_t i) const {
    return (forks && i == 0) || (merges && i + 1 == nodes.size());
  }
};

struct LaneNetwork {
  std::vector<LaneNode> nodes;
  std::vector<Strand> strands;  ///< oldest first
};

/// Finds things with an `at` by their place as seen from above.
class PlanIndex {
 public:
  template <class Things>
  explicit PlanIndex(const Things& things) : places_(places_of(things)), tree_(places_) {}

  /// In the order of the things.
  [[nodiscard]] std::vector<std::size_t> near(const Vector3& place, double radius) const {
    std::vector<std::size_t> found;
    for (const Neighbour& one : tree_.within(place.head<2>(), static_cast<float>(radius)))
      found.push_back(one.index);
    std::ranges::sort(found);
    return found;
  }

 private:
  template <class Things>
  static std::vector<Vector2> places_of(const Things& things) {
    std::vector<Vector2> places;
    places.reserve(things.size());
    for (const auto& thing : things) places.emplace_back(thing.at.x(), thing.at.y());
    return places;
  }

  std::vector<Vector2> places_;
  KdTree<2, double> tree_;
};

/// The x that minimize the sum of weights[i] (x[i] - targets[i])^2 + (x[i + 1] - x[i])^2. Among weights of w,
/// a change spreads over about 1 / sqrt(w) values. The first weight must be positive.
template <class Value>
std::vector<Value> relaxed(std::vector<Value> targets, std::vector<double> weights) {
  for (std::size_t i = 1; i < targets.size(); ++i) {
    const double carried = weights[i - 1] / (weights[i - 1] + 1);
    weights[i] += carried;
    targets[i] += carried / weights[i] * (targets[i - 1] - targets[i]);
  }
  for (std::size_t i = targets.size(); i-- > 1;)
    targets[i - 1] += (targets[i] - targets[i - 1]) / (weights[i - 1] + 1);
  return targets;
}

/// Blurs points by sqrt(passes / 2) of their spacing. The ends stay.
inline void round_off(std::vector<Vector3>& points, int passes) {
  for (int pass = 0; pass < passes && !points.empty(); ++pass) {
    Vector3 before = points.front();
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
      const Vector3 bend = before + points[i + 1] - 2 * points[i];
      before = points[i];
      points[i] += bend / 4;
    }
  }
}

}  // namespace wayscan::detail::lane_map

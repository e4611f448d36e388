#pragma once

#include <array>

#include "sim/block.hpp"
#include "wayscan/core/polyline.hpp"
#include "wayscan/sim/detail/scene.hpp"

namespace wayscan::sim::detail {

/// The ground of the world: rolling terrain, a grid of streets between raised blocks, and a highway that
/// leaves the town eastward along y = 0. Lengths are in m.
class Roads {
 public:
  static constexpr int streets = 5;  ///< in each direction
  static constexpr double half_width = 5.6;
  static constexpr double highway_half_width = 8.5;
  static constexpr double lane_width = 3.5;
  static constexpr double kerb_height = 0.13;

  Roads(std::uint64_t seed, double highway_length, bool varied);

  /// The x (axis 0) or y (axis 1) of a street's centre line.
  [[nodiscard]] double line(int axis, int index) const { return lines_[axis][index]; }
  [[nodiscard]] Vector2 junction(int x, int y) const { return {line(0, x), line(1, y)}; }
  [[nodiscard]] double highway_start() const { return line(0, streets - 1) + half_width; }
  [[nodiscard]] double highway_end() const { return highway_start() + highway_length_; }
  [[nodiscard]] double tunnel_start() const { return highway_start() + 500; }
  [[nodiscard]] double tunnel_end() const { return tunnel_start() + 200; }

  /// Of the road surface, or where it would be.
  [[nodiscard]] double height(const Vector2& at) const {
    return waves_[0].at(at.x()).height + waves_[1].at(at.y()).height;
  }
  /// A point `above` the road surface.
  [[nodiscard]] Vector3 lift(const Vector2& at, double above = 0) const {
    return {at.x(), at.y(), height(at) + above};
  }

  [[nodiscard]] std::optional<Hit> cast(const Vector3& origin, const Vector3& direction, double limit) const;
  [[nodiscard]] std::vector<Polyline> kerbs() const;
  /// Positive on the road, and negative on the pavement.
  [[nodiscard]] double distance_from_kerb(const Vector2& at) const;

 private:
  struct Relief {
    double height, slope;
  };

  /// The terrain is the sum of a wave along each axis, made of parabolas as the crests and dips of roads are.
  struct Wave {
    double amplitude, frequency, phase;

    [[nodiscard]] Relief at(double position) const;
  };

  [[nodiscard]] Relief clearance(const Vector3& origin, const Vector3& direction, double range) const;
  [[nodiscard]] const Block& block_near(const Vector2& at) const;
  [[nodiscard]] RoundedBox town() const;
  [[nodiscard]] double distance_from_outskirts(const Vector2& at) const;
  [[nodiscard]] Paving paving(const Vector2& at) const;
  [[nodiscard]] std::optional<Hit> cast_varied(const Vector3& origin, const Vector3& direction,
                                               double limit) const;
  [[nodiscard]] float road_reflectivity(const Vector2& at) const;
  [[nodiscard]] double descend(const Vector3& origin, const Vector3& direction, double above, double from,
                               double limit) const;

  std::array<std::array<double, streets>, 2> lines_{};
  std::array<Wave, 2> waves_{};
  double curvature_ = 0;  // 1/m, at most
  double highway_length_;
  bool varied_;
  std::vector<Block> blocks_;
};

}  // namespace wayscan::sim::detail

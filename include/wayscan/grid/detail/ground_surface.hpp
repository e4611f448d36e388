#pragma once

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// The height of the ground around a sensor, in square blocks. The sensor is in the middle, and heights count
/// from it.
class GroundSurface {
 public:
  GroundSurface(int blocks, double block_size);

  void clear() { spans_.fill({}); }

  /// Takes a point, which must not lie in an outermost block.
  void add(int x, int y, float z) {
    Span& span = spans_(x, y);
    span = {std::min(span.lowest, z), std::max(span.highest, z)};
  }

  /// `up` is the vehicle's own vertical.
  void fit(const Vector3& up);

  [[nodiscard]] float height(int x, int y) const { return ground_(x, y); }

 private:
  static constexpr float none = 1e30F;

  struct Span {
    float lowest = none;
    float highest = -none;
  };

  /// A block, and its neighbour toward the sensor.
  struct Step {
    int x, y;
    std::int32_t inward;  // position among the steps
    float length;         // m
  };

  /// The last road on the way out to a block.
  struct Trail {
    float height;  // m, over the vehicle's plane
    float gap;     // m, since then
  };

  [[nodiscard]] float supported_height(int x, int y) const;
  void follow_road(const Vector3& up);

  float block_size_;
  Grid<Span> spans_;
  Image supported_;
  Image floor_;  // negated
  Image ground_;
  std::vector<Step> outward_;
  std::vector<Trail> trails_;
};

}  // namespace wayscan::detail

#pragma once

#include <array>
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/grid/detail/limit_slopes.hpp"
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
  static constexpr float steepest_ground = 0.2F;  ///< rise over run: a ramp
  static constexpr float road_slope = 0.7F;       ///< of that; the road itself is gentler
  /// Of a block's side, across any gap; more may be the top of a car.
  static constexpr float road_step = 0.3F;
  static constexpr double least_upright = 0.9;  ///< cosine; a tilt of over 26 degrees is not the road's
  /// The nearest that were seen, which give the road's height.
  static constexpr std::size_t start_blocks = 150;
  /// Under their median, as more things stand on a road than lie under it.
  static constexpr double start_quantile = 0.4;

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

inline GroundSurface::GroundSurface(int blocks, double block_size)
    : block_size_(static_cast<float>(block_size)),
      spans_(blocks, blocks),
      supported_(blocks, blocks, none),
      floor_(supported_),
      ground_(supported_) {
  const int middle = blocks / 2;
  for (int y = 1; y < blocks - 1; ++y) {
    for (int x = 1; x < blocks - 1; ++x) {
      if (std::hypot(x - middle, y - middle) < middle) outward_.push_back({x, y, 0, 0});
    }
  }
  std::ranges::stable_sort(outward_, {}, [&](const Step& step) {
    return std::pow(step.x - middle, 2) + std::pow(step.y - middle, 2);
  });
  Grid<std::int32_t> positions(blocks, blocks);
  for (std::int32_t i = 1; i < std::ssize(outward_); ++i) {
    Step& step = outward_[i];
    const Vector2 offset(step.x - middle, step.y - middle);
    const Vector<2, int> back = (offset / offset.cwiseAbs().maxCoeff()).array().round().cast<int>();
    step.inward = positions(step.x - back.x(), step.y - back.y());
    step.length = block_size_ * back.cast<float>().norm();
    positions(step.x, step.y) = i;
  }
  trails_.resize(outward_.size());
}

/// Mirror images lie under the road, so a block's lowest point counts only as far as two neighbours bear it
/// out.
inline float GroundSurface::supported_height(int x, int y) const {
  if (spans_(x, y).lowest == none) return none;
  std::array<float, 2> least{none, none};
  for (int n = 0; n < 9; ++n) {
    const float height = n == 4 ? none : spans_(x + n % 3 - 1, y + n / 3 - 1).lowest;
    least = {std::min(least[0], height), std::min(least[1], std::max(least[0], height))};
  }
  return std::max(spans_(x, y).lowest, least[1] - steepest_ground * block_size_);
}

/// Marks the surface that the vehicle stands on, as far as it goes on without a step.
inline void GroundSurface::follow_road(const Vector3& up) {
  const Point2 tilt =
      up.z() > least_upright ? Point2((-up.head<2>() / up.z()).cast<float>() * block_size_) : Point2::Zero();
  const Step& middle = outward_[0];
  const auto over_plane = [&](const Step& step) {
    return supported_(step.x, step.y) - tilt.dot(Point2(step.x - middle.x, step.y - middle.y));
  };
  floor_.fill(none);
  std::array<float, start_blocks> nearest{};
  std::size_t count = 0;
  for (auto step = outward_.begin(); step != outward_.end() && count < nearest.size(); ++step) {
    if (supported_(step->x, step->y) < none / 2) nearest[count++] = over_plane(*step);
  }
  if (count == 0) return;
  trails_[0] = {quantile(std::span(nearest).first(count), start_quantile), 0};
  for (std::size_t i = 1; i < outward_.size(); ++i) {
    const Step& step = outward_[i];
    const Trail trail{trails_[step.inward].height, trails_[step.inward].gap + step.length};
    const float height = over_plane(step);
    const bool road = std::abs(height - trail.height) <
                      std::min(road_slope * steepest_ground * trail.gap, road_step * block_size_);
    trails_[i] = road ? Trail{height, 0} : trail;
    if (road) floor_(step.x, step.y) = -supported_(step.x, step.y);
  }
}

/// The ground is the highest surface under the blocks' lowest points that is nowhere steeper than a ramp,
/// which carries it under cars and trees. A ditch or the land below a bridge must not drag it from under the
/// road, so there it may fall away.
inline void GroundSurface::fit(const Vector3& up) {
  const float rise = steepest_ground * block_size_;
  for (int y = 1; y < spans_.height() - 1; ++y) {
    for (int x = 1; x < spans_.width() - 1; ++x) supported_(x, y) = supported_height(x, y);
  }
  follow_road(up);
  limit_slopes(floor_, rise);
  std::ranges::transform(supported_.cells(), floor_.cells(), ground_.cells().begin(),
                         [](float own, float floor) { return std::max(own, -floor); });
  limit_slopes(ground_, rise);
  for (std::size_t i = 0; i < ground_.cells().size(); ++i) {
    float& ground = ground_.cells()[i];
    if (spans_.cells()[i].highest < ground - rise) ground = std::min(ground, supported_.cells()[i]);
  }
}

}  // namespace wayscan::detail

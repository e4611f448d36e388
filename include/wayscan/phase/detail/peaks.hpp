#pragma once

#include <algorithm>

#include "wayscan/grid/grid.hpp"
#include "wayscan/phase/detail/kernels.hpp"

namespace wayscan::detail {

struct PeakConstants {
  /// Pixels to each side, which hold nearly all of a peak of the usual width.
  static constexpr int reach = 2;
  static constexpr float floor = 0.05F;  ///< of a peak's height; it keeps noise out of the centre of gravity
};

struct Peak {
  Vector2 position;  ///< pixels, from minus to plus half the size
  double height;
};

/// The highest peak of a periodic surface, placed by the centre of gravity of its 5 x 5 pixels.
/// Those are then erased, so the next call finds the next peak.
inline Peak take_peak(Image& surface) {
  constexpr int reach = PeakConstants::reach;
  const int width = surface.width();
  const int height = surface.height();
  const auto at = static_cast<int>(position_of_maximum(surface.cells()));
  const int x = at % width;
  const int y = at / width;
  const float top = surface(x, y);

  Vector2 moment = Vector2::Zero();
  double mass = 0;
  const int rows = height > 1 ? reach : 0;
  for (int dy = -rows; dy <= rows; ++dy) {
    for (int dx = -reach; dx <= reach; ++dx) {
      float& value = surface((x + dx + width) % width, (y + dy + height) % height);
      const double weight = std::max(0.0F, value - PeakConstants::floor * top);
      moment += weight * Vector2(dx, dy);
      mass += weight;
      value = 0;
    }
  }
  const Vector2 whole(x > width / 2 ? x - width : x, y > height / 2 ? y - height : y);
  return {mass > 0 ? Vector2(whole + moment / mass) : whole, top};
}

}  // namespace wayscan::detail

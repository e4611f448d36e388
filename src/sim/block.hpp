// A block of the town, and how its edge is built. Lengths are in m.
#pragma once

#include <vector>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/pose2.hpp"

namespace wayscan::sim::detail {

struct RoundedBox {
  static constexpr double corner_radius = 5;

  Vector2 low, high;

  [[nodiscard]] RoundedBox grown(double margin) const {
    return {low.array() - margin, high.array() + margin};
  }

  /// Negative inside.
  [[nodiscard]] double distance(const Vector2& at) const {
    const Vector2 beyond = (low - at).cwiseMax(at - high).array() + corner_radius;
    return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0) - corner_radius;
  }
};

enum class Kerbside { high_kerb, low_kerb, grass };

struct Block {
  /// A parking bay, cut into a side.
  struct Bay {
    static constexpr double depth = 2.4;

    int side;      ///< anticlockwise from the north
    Pose2 middle;  ///< of its mouth, with the block to the left
    double half_length;
  };

  RoundedBox box;
  Kerbside kerbside = Kerbside::high_kerb;
  std::vector<Bay> bays{};

  /// Chooses its kerbside and its bays.
  void vary(wayscan::detail::Random& random);
  /// Negative on the block, and positive on the road and in the bays.
  [[nodiscard]] double distance(const Vector2& at) const;
  /// Anticlockwise, from the start of the north-east corner.
  [[nodiscard]] std::vector<Vector2> outline() const;
};

/// The ground at one place near a kerbside.
struct Paving {
  static constexpr double highest = 0.13;

  double height;       ///< over the middle of the road
  float reflectivity;  ///< 0 for the road's own
};

/// `from_kerb` is positive on the road. `from_gutter` differs from it in the bays, which the gutter passes.
Paving paving_at(const Vector2& at, Kerbside kerbside, double from_kerb, double from_gutter);

}  // namespace wayscan::sim::detail

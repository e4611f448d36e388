#pragma once

#include "pipeline/pose_noise.hpp"

namespace wayscan::detail {

/// As PoseNoise, for localization on lines.
struct LineNoise {
  /// Added to the match of each kind of line: kerbs and paint are traced apart, each with a bias.
  static constexpr PoseSigmas traced_line{0.03, 0, radians(0.1)};
  /// Added once for all kinds, as the same scans and the same piece of the map gave them.
  static constexpr PoseSigmas stretch_bend{0.04, 0, radians(0.15)};
  /// The map's own error. Successive stretches meet the same lines, so no filter averages it out.
  static constexpr PoseSigmas line_map{0.03, radians(0.1), radians(0.05)};
};

}  // namespace wayscan::detail

// A camera's frame has x to the right, y down and z forward. Pixel centres lie at whole numbers.
#pragma once

#include <cstdint>

#include "wayscan/core/pose3.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan {

using GreyImage = Grid<std::uint8_t>;

/// Two rectified pinhole cameras, which see a point in the same row.
struct StereoCamera {
  Vector2 focal_length = Vector2::Zero();  ///< pixels, along a row and along a column
  Vector2 centre = Vector2::Zero();        ///< pixels, the left image's principal point
  double baseline = 0;                     ///< m, from the left camera to the right one
  double right_shift = 0;  ///< pixels by which the right image's principal point lies further right
};

/// Turns a level camera's frame into one with x forward, y left and z up.
inline Pose3 upright_from_camera() { return Pose3::from_euler(-pi / 2, 0, -pi / 2); }

struct StereoPair {
  double time = 0;  ///< s
  GreyImage left{};
  GreyImage right{};
};

}  // namespace wayscan

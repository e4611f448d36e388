// The vectorized loops of icp/. Each call runs the best version for the processor.
#pragma once

#include <array>
#include <span>

#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/types.hpp"

namespace wayscan::detail {

/// A block of source points and their planes, an array per quantity. Unused entries have zero weight.
struct alignas(64) PlaneBlock {
  static constexpr std::size_t capacity = 256;
  using Column = std::array<float, capacity>;

  std::array<Column, 3> point{};        ///< in the source's frame, deskewed
  Column time{};                        ///< s
  std::array<Column, 3> normal{};       ///< in the target's frame, as is the rest
  Column distance{};                    ///< the plane is normal . x = distance
  Column weight{};                      ///< before the robust kernel
  std::array<Column, 3> searched_at{};  ///< where the point was when its plane was fitted
  Column residual{};                    ///< m, written by sum_planes
  std::size_t size = 0;
};

struct FloatPose {
  Matrix<3, 3, float> rotation;
  Point3 translation;
};

/// Lists the points that `pose` puts more than `slack` from where they were searched, and notes their new
/// place. Returns how many there are.
std::size_t list_moved(PlaneBlock& block, const FloatPose& pose, float slack,
                       std::span<std::uint32_t, PlaneBlock::capacity> moved);

/// Weighted sums of outer products.
struct PlaneSums {
  /// Of the rows (residual, derivative by the pose, derivative by the turn rate within the sweep).
  Matrix<10> rows = Matrix<10>::Zero();
  Matrix<4> moments = Matrix<4>::Zero();  ///< of (point, 1)
};

/// The point-to-plane normal equations of a block. The turn rate's part stays zero unless asked for.
PlaneSums sum_planes(PlaneBlock& block, const FloatPose& pose, RobustKernel kernel, float scale,
                     bool with_turn_rate);

}  // namespace wayscan::detail

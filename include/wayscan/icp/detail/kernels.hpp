// The loops of icp/ that wayscan::core has SIMD kernels for.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/core/robust_kernel.hpp"
#include "wayscan/core/types.hpp"
#include "wayscan/icp/detail/normal_equations.hpp"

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

/// Weighted sums of outer products.
struct PlaneSums {
  /// Of the rows (residual, derivative by the pose, derivative by the turn rate within the sweep).
  Matrix<10> rows = Matrix<10>::Zero();
  Matrix<4> moments = Matrix<4>::Zero();  ///< of (point, 1)
};

inline Point3 row_of(const std::array<PlaneBlock::Column, 3>& columns, std::size_t i) {
  return {columns[0][i], columns[1][i], columns[2][i]};
}

namespace plain {

/// Lists the points that `pose` puts more than `slack` from where they were searched, and notes their new
/// place. Returns how many there are.
inline std::size_t list_moved(PlaneBlock& block, const FloatPose& pose, float slack,
                              std::span<std::uint32_t, PlaneBlock::capacity> moved) {
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < block.size; ++i) {
    const Point3 now = pose.rotation * row_of(block.point, i) + pose.translation;
    if ((now - row_of(block.searched_at, i)).squaredNorm() <= slack * slack) continue;
    for (int axis = 0; axis < 3; ++axis) block.searched_at[axis][i] = now[axis];
    moved[count++] = i;
  }
  return count;
}

/// The point-to-plane normal equations of a block. The turn rate's part stays zero unless asked for.
inline PlaneSums sum_planes(PlaneBlock& block, const FloatPose& pose, RobustKernel kernel, float scale,
                            bool with_turn_rate) {
  const Matrix<3, 3, float> back = pose.rotation.transpose();
  PlaneSums sums;
  for (std::size_t i = 0; i < block.size; ++i) {
    block.residual[i] = 0;
    if (!(block.weight[i] > 0)) continue;
    const Point3 point = row_of(block.point, i);
    const Point3 normal = row_of(block.normal, i);
    const Point3 moved = pose.rotation * point + pose.translation;
    const float residual = block.residual[i] = normal.dot(moved) - block.distance[i];
    const double weight = block.weight[i] * robust_weight(kernel, residual * residual / (scale * scale));
    const Point3 by_shift = back * normal;
    const Point3 by_turn = point.cross(by_shift);
    std::array<double, 10> row{residual};
    for (int axis = 0; axis < 3; ++axis) {
      row[1 + axis] = by_shift[axis];
      row[4 + axis] = by_turn[axis];
      row[7 + axis] = with_turn_rate ? block.time[i] * by_turn[axis] : 0;
    }
    const std::array<double, 4> homogeneous{point.x(), point.y(), point.z(), 1};
    add_outer<10>(sums.rows, row.data(), weight);
    add_outer<4>(sums.moments, homogeneous.data(), weight);
  }
  return sums;
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* list_moved = &plain::list_moved;
WAYSCAN_REPLACEABLE auto* sum_planes = &plain::sum_planes;

}  // namespace wayscan::detail

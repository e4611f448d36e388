// Highway reads this file, and with it the kernels beside it, once per instruction set. Each call then runs
// the best version for the processor.
#include <hwy/cache_control.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include "wayscan/cloud/detail/point_kernels.hpp"
#include "wayscan/cloud/detail/search_kernels.hpp"
#include "wayscan/cloud/detail/voxel_kernels.hpp"
#include "wayscan/grid/detail/kernels.hpp"
#include "wayscan/icp/detail/kernels.hpp"
#include "wayscan/phase/detail/kernels.hpp"
#include "wayscan/stereo/detail/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dispatch.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"
// These need the helpers above.
#include "kernels/images-inl.hpp"
#include "kernels/patterns-inl.hpp"
#include "kernels/planes-inl.hpp"
#include "kernels/points-inl.hpp"
#include "kernels/search-inl.hpp"
#include "kernels/spectra-inl.hpp"
#include "kernels/voxels-inl.hpp"

#if HWY_ONCE
namespace wayscan::detail {
namespace {

HWY_EXPORT(filter_row);
void simd_filter_row(const std::uint8_t* row, int width, const FilterRows& out) {
  HWY_DYNAMIC_DISPATCH(filter_row)(row, width, out);
}

HWY_EXPORT(descriptor_distances);
void simd_descriptor_distances(const Descriptor& wanted, const Descriptor* descriptors,
                               std::span<const int> listed, int* distances) {
  HWY_DYNAMIC_DISPATCH(descriptor_distances)(wanted, descriptors, listed, distances);
}

HWY_EXPORT(keep_best_pattern);
void simd_keep_best_pattern(const std::uint8_t* pixels, std::span<const int> offsets, std::int16_t label,
                            std::int16_t* best, std::int16_t* labels) {
  HWY_DYNAMIC_DISPATCH(keep_best_pattern)(pixels, offsets, label, best, labels);
}

HWY_EXPORT(list_moved);
std::size_t simd_list_moved(PlaneBlock& block, const FloatPose& pose, float slack,
                            std::span<std::uint32_t, PlaneBlock::capacity> moved) {
  return HWY_DYNAMIC_DISPATCH(list_moved)(block, pose, slack, moved.data());
}

HWY_EXPORT(sum_planes);
PlaneSums simd_sum_planes(PlaneBlock& block, const FloatPose& pose, RobustKernel kernel, float scale,
                          bool with_turn_rate) {
  PlaneSums sums;
  HWY_DYNAMIC_DISPATCH(sum_planes)(block, pose, kernel, scale, with_turn_rate, sums);
  return sums;
}

HWY_EXPORT(distinct_voxel_keys);
std::size_t simd_distinct_voxel_keys(std::span<const Point3> points, const KeyGrid& grid,
                                     std::span<VoxelKey, key_batch> keys,
                                     std::span<Index, key_batch> indices) {
  return HWY_DYNAMIC_DISPATCH(distinct_voxel_keys)(points, grid, keys.data(), indices.data());
}

HWY_EXPORT(move_by_twist);
void simd_move_by_twist(std::span<const Point3> points, std::span<const float> times,
                        const Vector<6, float>& twist, std::span<Point3> out) {
  HWY_DYNAMIC_DISPATCH(move_by_twist)(points, times.data(), twist.head<3>(), twist.tail<3>(), out.data());
}

HWY_EXPORT(raise_elevation);
void simd_raise_elevation(std::span<Point3> points, float angle) {
  HWY_DYNAMIC_DISPATCH(raise_elevation)(points, std::cos(angle), std::sin(angle));
}

HWY_EXPORT(time_by_azimuth);
void simd_time_by_azimuth(std::span<const Point3> points, const AzimuthClock& clock, std::span<float> times) {
  HWY_DYNAMIC_DISPATCH(time_by_azimuth)(points, clock, times.data());
}

HWY_EXPORT(find_pixels);
void simd_find_pixels(std::span<const Point3> points, const Matrix<3, 3, float>& linear, const Point3& shift,
                      const RangeLayout& layout, RangePixels& out) {
  HWY_DYNAMIC_DISPATCH(find_pixels)(points, linear, shift, layout, out);
}

HWY_EXPORT(list_within);
std::size_t simd_list_within(const PointPlanes& points, Index begin, Index end, const Point3& query,
                             float limit, Index* positions, float* squares) {
  return HWY_DYNAMIC_DISPATCH(list_within)(points, begin, end, query, limit, positions, squares);
}

HWY_EXPORT(keep_least);
std::size_t simd_keep_least(std::size_t count, std::size_t wanted, float* squares, Index* positions) {
  return HWY_DYNAMIC_DISPATCH(keep_least)(count, wanted, squares, positions);
}

HWY_EXPORT(cross_phase);
void simd_cross_phase(std::span<const std::complex<float>> a, std::span<const std::complex<float>> b,
                      std::span<const float> weights, bool half_turn, std::span<std::complex<float>> out) {
  HWY_DYNAMIC_DISPATCH(cross_phase)
  (reinterpret_cast<const float*>(a.data()), reinterpret_cast<const float*>(b.data()), weights,
   half_turn ? 1.0F : -1.0F, reinterpret_cast<float*>(out.data()));
}

HWY_EXPORT(position_of_maximum);
std::size_t simd_position_of_maximum(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(position_of_maximum)(values);
}

HWY_EXPORT(insert_points);
void simd_insert_points(VoxelStore& store, std::span<const Point3> points, const VoxelPlacement& placement,
                        float min_spacing) {
  HWY_DYNAMIC_DISPATCH(insert_points)(store, points, placement, min_spacing);
}

HWY_EXPORT(fit_planes);
void simd_fit_planes(const VoxelStore& store, std::span<const Point3> queries,
                     const VoxelPlacement& placement, float radius, float voxel_size,
                     std::span<LocalPlane> planes) {
  HWY_DYNAMIC_DISPATCH(fit_planes)(store, queries, placement, radius, voxel_size, planes.data());
}

}  // namespace

void install_kernels() noexcept {
  filter_row = &simd_filter_row;
  descriptor_distances = &simd_descriptor_distances;
  keep_best_pattern = &simd_keep_best_pattern;
  list_moved = &simd_list_moved;
  sum_planes = &simd_sum_planes;
  distinct_voxel_keys = &simd_distinct_voxel_keys;
  move_by_twist = &simd_move_by_twist;
  raise_elevation = &simd_raise_elevation;
  time_by_azimuth = &simd_time_by_azimuth;
  find_pixels = &simd_find_pixels;
  list_within = &simd_list_within;
  keep_least = &simd_keep_least;
  cross_phase = &simd_cross_phase;
  position_of_maximum = &simd_position_of_maximum;
  insert_points = &simd_insert_points;
  fit_planes = &simd_fit_planes;
}

}  // namespace wayscan::detail
#endif

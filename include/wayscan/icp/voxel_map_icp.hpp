#pragma once

#include <memory>
#include <optional>

#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/icp/alignment.hpp"

namespace wayscan {

/// Where the sensor was before a sweep. With it, the motion within the sweep is solved along with the pose.
struct PreviousPose {
  Pose3 T_map_sensor{};
  double elapsed = 0.1;  ///< s, from then to time 0 of the sweep
  /// rad/s: how far the turn rate within the sweep may differ from the mean since then.
  double turn_rate_sigma = 0.05;
};

struct MapMatchOptions {
  Pose3 initial{};                     ///< the guess of T_map_source
  std::optional<Pose3> prior{};        ///< fills in weak directions; `initial` by default
  Vector6 velocity = Vector6::Zero();  ///< deskews a source with times; a guess, given `previous`
  std::optional<PreviousPose> previous{};
  SolverOptions solver{};
  Threads threads = 1;
  /// The same points on larger voxels. It gives planes where the map is too sparse for them, as between the
  /// rings that few beams draw on the ground.
  const VoxelMap* coarse_map = nullptr;
  /// m. If positive, each patch of surface this wide weighs about the same, however many points it has.
  /// A few poles then outvote a lorry.
  double patch_size = 0;
  /// Of `prior`, from a filter. Each iteration is then that of an iterated Kalman update: points are paired
  /// and weighed at the fused pose. The result is what they alone say there, which is for the filter to take.
  std::optional<Matrix6> prior_covariance{};
  StoppingRule stop{};  ///< `SmallStep` at the solver's tolerance by default
};

struct MapMatch : Alignment3 {
  Vector6 velocity = Vector6::Zero();  ///< of the sensor within the sweep, as `deskew` takes it
};

namespace detail {

class VoxelProblem;

template <class Ready = void>
std::shared_ptr<VoxelProblem> make_voxel_problem();
template <class Ready = void>
MapMatch align_to_voxels(VoxelProblem& problem, const VoxelMap& map, const PointCloud& source,
                         const MapMatchOptions& options);

}  // namespace detail

/// Point-to-plane ICP against a VoxelMap: the vectorized path. The guess must put the points within about
/// half a voxel of their place. Every source point is matched, so downsample first.
/// Reusing the object avoids allocation. Use one per thread.
class VoxelMapIcp {
 public:
  VoxelMapIcp() : problem_(detail::make_voxel_problem()) {}
  VoxelMapIcp(VoxelMapIcp&&) noexcept = default;
  VoxelMapIcp& operator=(VoxelMapIcp&&) noexcept = default;
  ~VoxelMapIcp() = default;

  MapMatch align(const VoxelMap& map, const PointCloud& source, const MapMatchOptions& options = {}) {
    return detail::align_to_voxels(*problem_, map, source, options);
  }

 private:
  std::shared_ptr<detail::VoxelProblem> problem_;  // not shared, but unlike unique_ptr it needs no definition
};

using MapMatcher = VoxelMapIcp;

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/icp/detail/voxel_problem.hpp"
#endif

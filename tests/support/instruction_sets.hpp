#pragma once

#include "support/catch.hpp"

#ifdef WAYSCAN_CORE
#include <hwy/targets.h>

#include "wayscan/cloud/detail/point_kernels.hpp"
#include "wayscan/cloud/detail/search_kernels.hpp"
#include "wayscan/cloud/detail/voxel_kernels.hpp"
#include "wayscan/grid/detail/kernels.hpp"
#include "wayscan/icp/detail/kernels.hpp"
#include "wayscan/phase/detail/kernels.hpp"
#include "wayscan/stereo/detail/kernels.hpp"
#endif

namespace wayscan::test {

#ifdef WAYSCAN_CORE
/// Until detail::install_kernels is called.
inline void use_plain_loops() {
  using namespace detail;
  cross_phase = &plain::cross_phase;
  descriptor_distances = &plain::descriptor_distances;
  distinct_voxel_keys = &plain::distinct_voxel_keys;
  filter_row = &plain::filter_row;
  find_pixels = &plain::find_pixels;
  fit_planes = &plain::fit_planes;
  insert_points = &plain::insert_points;
  keep_best_pattern = &plain::keep_best_pattern;
  keep_least = &plain::keep_least;
  list_moved = &plain::list_moved;
  list_within = &plain::list_within;
  move_by_twist = &plain::move_by_twist;
  position_of_maximum = &plain::position_of_maximum;
  raise_elevation = &plain::raise_elevation;
  sum_planes = &plain::sum_planes;
  time_by_azimuth = &plain::time_by_azimuth;
}
#endif

/// Runs `check` with the kernels held to each instruction set of this processor, if wayscan::core is linked,
/// and last with the headers' plain loops.
template <class Check>
void on_every_instruction_set(const Check& check) {
#ifdef WAYSCAN_CORE
  struct Restore {
    ~Restore() {
      hwy::SetSupportedTargetsForTest(0);
      detail::install_kernels();
    }
  } const restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    INFO(hwy::TargetName(target));
    check();
  }
  use_plain_loops();
#endif
  INFO("plain loops");
  check();
}

}  // namespace wayscan::test

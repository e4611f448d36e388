#pragma once

#include <span>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/icp/alignment.hpp"
#include "wayscan/icp/residuals.hpp"

namespace wayscan {

template <int Dim>
struct AlignOptions {
  Pose<Dim> initial{};        ///< the guess of T_target_source
  double max_distance = 1.0;  ///< m, between the points of a pair
  Residual residual = Residual::point_to_plane;
  double cell_size = Dim == 3 ? 0.25 : 0;  ///< m; both clouds are downsampled to it first, unless it is 0
  std::size_t max_points = 4000;           ///< of the source that are matched, evenly picked; 0 means all
  int neighbours = Dim == 3 ? 12 : 5;      ///< that define a plane or line
  SolverOptions solver{};
  Threads threads = 1;
};

/// Refines a guess of the pose between two clouds by ICP. Invalid points are ignored.
Alignment3 align(const PointCloud& target, const PointCloud& source, const AlignOptions<3>& options = {});

/// The same in the plane.
Alignment2 align(std::span<const Point2> target, std::span<const Point2> source,
                 const AlignOptions<2>& options = {});

}  // namespace wayscan

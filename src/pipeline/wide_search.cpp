#include "pipeline/wide_search.hpp"

namespace wayscan::detail {

void WideSearch::reset(const PointCloud& reference, const Pose3& T_world_reference, double voxel_size) {
  reference_ = &reference;
  T_world_reference_ = T_world_reference;
  voxel_size_ = voxel_size;
  coarse_map_.reset({.voxel_size = 3 * voxel_size});
  drawn_ = false;
}

MapMatch WideSearch::pull_in(const PointCloud& sparse, MapMatchOptions options) {
  if (coarse_map_.empty()) coarse_map_.insert(*reference_, T_world_reference_);
  options.prior.reset();
  options.solver = solver_for(coarse_map_.voxel_size());
  options.solver.tolerance *= 10;
  options.solver.min_overlap = 0;
  return matcher_.align(coarse_map_, sparse, options);
}

std::span<const ScanMatch> WideSearch::propose(const PreparedScan& source, const Prediction& prediction,
                                               int yaw_hypotheses) {
  if (!std::exchange(drawn_, true)) {
    assign_deskewed(scratch_, source.dense, prediction.velocity_to(prediction.pose));
    reference_image_ = draw_scan(*reference_, {.cell_size = voxel_size_ / 2});
    source_image_ = draw_scan(scratch_, {.cell_size = voxel_size_ / 2});
  }
  const YawSearch yaws{yaw_hypotheses, (T_world_reference_.inverse() * prediction.pose).yaw()};
  proposals_.clear();
  for (ScanMatch match : correlator_.correlate(reference_image_, source_image_, yaws)) {
    match.T_target_source = T_world_reference_ * match.T_target_source;
    const auto repeats = [&](const ScanMatch& other) {
      return same_basin(other.T_target_source, match.T_target_source, voxel_size_);
    };
    if (match.status != MatchStatus::too_few_points && std::ranges::none_of(proposals_, repeats)) {
      proposals_.push_back(match);
    }
  }
  return proposals_;
}

}  // namespace wayscan::detail

#include "pipeline/wide_search.hpp"

namespace wayscan::detail {

WideSearch::WideSearch() { coarse_map_.reserve(4096); }

void WideSearch::reset(const PreparedScan& reference, const Pose3& T_world_reference,
                       const PreparedScan& source) {
  reference_ = &reference;
  source_ = &source;
  T_world_reference_ = T_world_reference;
  coarse_map_.reset({.voxel_size = 3 * reference.voxel_size});
  reference_ranges_.assign(reference.dense.points);
  drawn_at_.reset();
  proposals_.clear();
}

MapMatch WideSearch::pull_in(const PointCloud& points, MapMatchOptions options) {
  if (coarse_map_.empty()) coarse_map_.insert(reference_->dense, T_world_reference_);
  options.prior.reset();
  options.solver = solver_for(coarse_map_.voxel_size());
  options.solver.tolerance *= 10;
  options.solver.min_overlap = 0;
  return matcher_.align(coarse_map_, points, options);
}

std::span<const ScanMatch> WideSearch::propose(const Pose3& guess, const Vector6& velocity,
                                               int yaw_hypotheses) {
  const ScanImageOptions grid{.cell_size = reference_->voxel_size / 2};
  if (!drawn_at_) reference_image_ = draw_scan(reference_->dense, grid);
  if (std::exchange(drawn_at_, velocity) != velocity) {
    assign_deskewed(scratch_, source_->dense, velocity);
    source_image_ = draw_scan(scratch_, grid);
  }
  const YawSearch yaws{yaw_hypotheses, (T_world_reference_.inverse() * guess).yaw()};
  proposals_.clear();
  for (ScanMatch match : correlator_.correlate(reference_image_, source_image_, yaws)) {
    match.T_target_source = T_world_reference_ * match.T_target_source;
    const auto repeats = [&](const ScanMatch& other) {
      return same_basin(other.T_target_source, match.T_target_source);
    };
    if (match.status != MatchStatus::too_few_points && std::ranges::none_of(proposals_, repeats))
      proposals_.push_back(match);
  }
  return proposals_;
}

double WideSearch::confidence_at(const Pose3& T_world_source) const {
  double confidence = 6;
  for (const ScanMatch& proposal : proposals_) {
    if (same_basin(proposal.T_target_source, T_world_source))
      confidence = std::max(confidence, proposal.confidence);
  }
  return confidence;
}

double WideSearch::conflict(const Pose3& T_world_source, const Vector6& velocity, bool allow_traffic) {
  // Of all upright points, and of those beside the road. The head start keeps a handful from deciding.
  Vector2 in_view(10, 10);
  Vector2 seen_through(0, 0);
  const auto look = [&](const RangeImage& viewer, const Pose3& T_viewer_points, const PointCloud& cloud,
                        const Selection& kinds) {
    for (std::size_t i = 0; i < kinds.upright; ++i) {
      const Point3 moved = (T_viewer_points * cloud.position(i)).cast<float>();
      const Sight sight = viewer.sight(moved, static_cast<float>(reference_->voxel_size / 2));
      const Vector2 counts(1, i < kinds.roadside ? 1 : 0);
      if (sight != Sight::unseen) in_view += counts;
      if (sight == Sight::free) seen_through += counts;
    }
  };
  const Pose3 T_reference_source = T_world_reference_.inverse() * T_world_source;
  assign_deskewed(scratch_, source_->dense, velocity);
  source_ranges_.assign(scratch_.points);
  look(source_ranges_, T_reference_source.inverse(), reference_->sparse, reference_->selection);
  assign_deskewed(scratch_, source_->sparse, velocity);
  look(reference_ranges_, T_reference_source, scratch_, source_->selection);
  const Vector2 shares = seen_through.cwiseQuotient(in_view);
  return allow_traffic && in_view[1] > 100 ? shares.minCoeff() : shares[0];
}

bool WideSearch::same_basin(const Pose3& a, const Pose3& b) const {
  const Pose3 difference = a.inverse() * b;
  return difference.translation().head<2>().norm() < 0.7 * reference_->voxel_size &&
         std::abs(difference.yaw()) < radians(3);
}

}  // namespace wayscan::detail

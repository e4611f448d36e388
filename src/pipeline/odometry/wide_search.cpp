#include "pipeline/odometry/wide_search.hpp"

#include "pipeline/odometry/hypotheses.hpp"

namespace wayscan::detail {

namespace {

struct WideSearchTuning {
  static constexpr std::size_t capacity = 4096;  // coarse voxels, so that the table seldom grows
  static constexpr int yaw_hypotheses = 5;       // each costs a correlation; a street has several likely ones
  static constexpr std::size_t shift_peaks = 2;  // at the predicted yaw; each costs a match or two
  static constexpr std::size_t turn_peaks = 8;   // at any yaw
  static constexpr double echo = 1.0 / 3;        // of the highest peak: a lower one is not worth a match
  static constexpr double turn_step = radians(8);  // the reach of pull_in
};

}  // namespace

WideSearch::WideSearch() { coarse_map_.reserve(WideSearchTuning::capacity); }

void WideSearch::reset(const PreparedScan& reference, const PreparedScan& source,
                       const Prediction& prediction, const Vector6& velocity) {
  reference_ = &reference;
  source_ = &source;
  prediction_ = prediction;
  velocity_ = velocity;
  coarse_map_.reset({.voxel_size = Scales::coarse_voxel * reference.voxel_size});
  coarse_map_.insert(reference.dense, prediction.previous);
  reference_ranges_.assign(reference.dense.points);
  ranged_at_.reset();
  drawn_ = false;
}

std::vector<Pose3> WideSearch::starts(int stage) {
  using Tuning = WideSearchTuning;
  if (stage == nearby) return {prediction_.pose, prediction_.previous};  // the motion went on, or it stopped
  if (stage == any_shift) return correlate(0, Tuning::shift_peaks);
  if (stage == any_turn) return correlate(Tuning::yaw_hypotheses, Tuning::turn_peaks);
  // A sudden turn bends the sweep, which blurs the correlation.
  const Pose3 turn = Pose3::from_euler(0, 0, (stage - any_turn) * Tuning::turn_step);
  return {prediction_.pose * turn, prediction_.pose * turn.inverse()};
}

/// The predicted yaw is tried besides the hypotheses.
std::vector<Pose3> WideSearch::correlate(int yaw_hypotheses, std::size_t most) {
  if (!std::exchange(drawn_, true)) {
    const ScanImageOptions grid{.cell_size = Scales::image_cell * reference_->voxel_size};
    reference_image_ = draw_scan(reference_->dense, grid);
    assign_deskewed(scratch_, source_->dense, velocity_);
    source_image_ = draw_scan(scratch_, grid);
  }
  const YawSearch yaws{yaw_hypotheses, (prediction_.previous.inverse() * prediction_.pose).yaw()};
  const auto peaks = correlator_.correlate(reference_image_, source_image_, yaws);
  std::vector<Pose3> poses;
  for (const ScanMatch& peak :
       distinct_peaks(peaks, WideSearchTuning::echo * peaks[0].confidence, most, reference_->voxel_size))
    poses.push_back(prediction_.previous * peak.T_target_source);
  return poses;
}

MapMatch WideSearch::pull_in(MapMatchOptions options) {
  options.prior.reset();
  options.prior_covariance.reset();
  options.coarse_map = nullptr;
  options.solver = solver_for(coarse_map_.voxel_size());
  options.solver.tolerance *= IcpTuning::rough_tolerance;
  options.solver.min_overlap = 0;
  return matcher_.align(coarse_map_, source_->sparse, options);
}

Conflicts WideSearch::conflicts(const Pose3& T_world_source, const Vector6& velocity) {
  const Vector6 skew = source_->dense.has_time() ? velocity : Vector6::Zero();
  if (std::exchange(ranged_at_, skew) != skew) {
    assign_deskewed(scratch_, source_->dense, skew);
    source_ranges_.assign(scratch_.points);
  }
  const Pose3 T_reference_source = prediction_.previous.inverse() * T_world_source;
  const double voxel_size = reference_->voxel_size;
  Conflicts found;
  found.count(source_ranges_, T_reference_source.inverse(), reference_->sparse, reference_->selection,
              voxel_size);
  assign_deskewed(scratch_, source_->sparse, skew);
  found.count(reference_ranges_, T_reference_source, scratch_, source_->selection, voxel_size);
  return found;
}

}  // namespace wayscan::detail

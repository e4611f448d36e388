#pragma once

#include <vector>

#include "pipeline/odometry/method.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {

/// A pose at which ICP came to rest, with the scores of evidence.hpp.
struct Hypothesis : MapMatch {
  double fit_score = 0;
  double free_space_score = 0;  ///< stays 0 unless there is a search
  double prior_score = 0;

  [[nodiscard]] double score() const { return fit_score + free_space_score + prior_score; }
};

struct RivalTuning {
  static constexpr double basin_width = 0.7;  // voxels, within which ICP ends in one place
  static constexpr double basin_angle = radians(3);
  /// Basins: poses at which ICP came to rest are told apart more finely.
  static constexpr double same_rest = 0.5;
  static constexpr double clear_lead = 3;  // nats: odds of 20 to 1
  static constexpr double same_score = 1;  // nats, within which the first match of a basin stays
};

/// Whether two poses would lead ICP to the same answer. Height and tilt seldom decide that.
inline bool same_basin(const Pose3& a, const Pose3& b, double voxel_size) {
  const Pose3 difference = a.inverse() * b;
  return difference.translation().head<2>().norm() < RivalTuning::basin_width * voxel_size &&
         std::abs(difference.yaw()) < RivalTuning::basin_angle;
}

/// At most so many of the correlation's peaks, the highest first, that are confident and lie in different
/// basins.
inline std::vector<ScanMatch> distinct_peaks(std::span<const ScanMatch> peaks, double least_confidence,
                                             std::size_t most, double voxel_size) {
  std::vector<ScanMatch> kept;
  for (const ScanMatch& peak : peaks) {
    if (peak.status == MatchStatus::too_few_points || peak.confidence < least_confidence ||
        kept.size() == most)
      break;
    const auto repeats = [&](const ScanMatch& other) {
      return same_basin(other.T_target_source, peak.T_target_source, voxel_size);
    };
    if (std::ranges::none_of(kept, repeats)) kept.push_back(peak);
  }
  return kept;
}

/// The rival poses of one scan: the best of each half basin, as ICP has come to rest in them.
class Hypotheses {
 public:
  void reset(double voxel_size) {
    all_.clear();
    voxel_size_ = voxel_size;
  }

  void add(const Hypothesis& found) {
    const auto same = std::ranges::find_if(all_, [&](const Hypothesis& other) {
      return same_basin(other.T_target_source, found.T_target_source, RivalTuning::same_rest * voxel_size_);
    });
    if (same == all_.end()) {
      all_.push_back(found);
    } else if (found.score() > same->score() + RivalTuning::same_score) {
      *same = found;
    }
    std::ranges::sort(all_, std::greater(), &Hypothesis::score);
  }

  [[nodiscard]] const Hypothesis& best() const { return all_.front(); }

  /// Whether the best is not clearly ahead of the next.
  [[nodiscard]] bool ambiguous() const {
    return all_.size() > 1 && best().score() - all_[1].score() < RivalTuning::clear_lead;
  }

  /// The mean square of the best pose's error, were each rival right as often as its score says.
  [[nodiscard]] Matrix6 scatter() const {
    Matrix6 sum = Matrix6::Zero();
    double total = 0;
    for (const Hypothesis& rival : all_) {
      const double odds = std::exp(rival.score() - best().score());
      const Vector6 offset = (best().T_target_source.inverse() * rival.T_target_source).log();
      sum += odds * offset * offset.transpose();
      total += odds;
    }
    return sum / total;
  }

 private:
  std::vector<Hypothesis> all_;
  double voxel_size_ = 1;
};

}  // namespace wayscan::detail

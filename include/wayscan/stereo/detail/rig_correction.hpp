// What a rig's calibration left over. It repeats at every step, so no number of matches or of pairs averages
// it away: a pixel at the image's edge turns the path by degrees in 100 m.
#pragma once

#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/stereo/detail/lens_terms.hpp"
#include "wayscan/stereo/detail/matching.hpp"

namespace wayscan::detail {

/// What must be added to the pixels of both images: a sum of the left lens's terms, the right one's and its
/// mount's. Each is in standard deviations.
class RigCorrection {
 public:
  static constexpr int terms = 2 * LensTerms::count + LensTerms::mount_count;
  using Terms = Vector<terms>;

  /// Normal equations for a change of the terms.
  struct Evidence {
    Matrix<terms> information = Matrix<terms>::Zero();
    Terms gradient = Terms::Zero();
    double matches = 0;
  };

  /// What each term adds to a sighting, and last to how much lower the right image has it.
  using Basis = Matrix<4, terms>;

  RigCorrection() = default;
  RigCorrection(int width, int height) : fields_(width, height) {}

  [[nodiscard]] Basis basis(const Sighting& point) const {
    const Vector2 in_right(point.x() - point.z(), point.y());
    Basis result;
    int term = 0;
    const auto add = [&](const Vector2& left, const Vector2& right) {
      result.col(term++) = Vector<4>(left.x(), left.y(), left.x() - right.x(), right.y() - left.y());
    };
    const Matrix<2, LensTerms::count> left = fields_.of_lens(point.head<2>());
    const Matrix<2, LensTerms::count> right = fields_.of_lens(in_right);
    const Matrix<2, LensTerms::mount_count> mount = fields_.of_mount(in_right);
    for (int i = 0; i < LensTerms::count; ++i) add(left.col(i), Vector2::Zero());
    for (int i = 0; i < LensTerms::count; ++i) add(Vector2::Zero(), right.col(i));
    for (int i = 0; i < LensTerms::mount_count; ++i) add(Vector2::Zero(), mount.col(i));
    return result;
  }

  [[nodiscard]] std::vector<CircularMatch> corrected(std::vector<CircularMatch> matches) const {
    if (share_ == 0) return matches;
    for (CircularMatch& match : matches) {
      const Vector<4> later = added_to(match.after);
      match.before += added_to(match.before).head<3>();
      match.after += later.head<3>();
      match.row_gap += later.w();
    }
    return matches;
  }

  /// Pixels that are added to the disparities of far points, on average along the middle row.
  [[nodiscard]] double mean_disparity() const {
    constexpr int samples = 16;  // ample for such smooth fields
    const Vector2& middle = fields_.middle();
    double sum = 0;
    for (int i = 0; i < samples; ++i)
      sum += added_to({middle.x() * (2 * i + 1) / samples, middle.y(), 0}).z();
    return sum / samples;
  }

  /// Takes what a step says, as measured with the present correction.
  void learn(const Evidence& step) {
    const Terms uncorrected = step.gradient + product<terms, terms, 1>(step.information, applied_);
    sum_.information = memory * sum_.information + step_weight * step.information;
    sum_.gradient = memory * sum_.gradient + step_weight * uncorrected;
    sum_.matches = memory * sum_.matches + step_weight * step.matches;
    const Terms estimate =
        SymmetricFactor<terms>(sum_.information + Matrix<terms>::Identity()).solve(sum_.gradient);
    const double explained = estimate.dot(sum_.gradient) / sum_.matches;  // variances per match
    share_ = std::clamp(explained / doubt - 1, 0.0, 1.0);
    applied_ = share_ * estimate;
  }

 private:
  /// The same points, with the same errors, return step after step.
  static constexpr double step_weight = 0.1;
  static constexpr double memory = 0.998;  ///< per step; it forgets over 500, as a rig may go on bending
  /// Variances per match. The patches' own errors can mimic a correction that explains less, so a sound rig
  /// is left as it is. One that explains twice as much is applied in full.
  static constexpr double doubt = 0.05;

  [[nodiscard]] Vector<4> added_to(const Sighting& point) const {
    return product<4, terms, 1>(basis(point), applied_);
  }

  LensTerms fields_;
  Evidence sum_;
  double share_ = 0;  // of the estimate that is applied
  Terms applied_ = Terms::Zero();
};

}  // namespace wayscan::detail

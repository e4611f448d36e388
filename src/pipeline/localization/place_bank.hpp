// Lines repeat: lane by lane, dash by dash, and all along a straight kerb. So each place where the vehicle
// may be has a Kalman filter, and their sum is what is known.
#pragma once

#include <functional>

#include "pipeline/localization/line_matcher.hpp"

namespace wayscan::detail {

/// Any junction looks like one of another town, and now and then a block is as long. Two in a row seldom are.
class CornerProof {
 public:
  [[nodiscard]] bool holds() const { return corners_ >= needed; }

  void meet(const Vector2& corner) {
    if (last_ && (corner - *last_).norm() < apart) return;
    corners_ = std::min(corners_ + 1, +needed);
    last_ = corner;
  }

  /// Takes a corner away. A proof that held is restored by the next one.
  void question() {
    corners_ = std::max(corners_ - 1, 0);
    last_.reset();
  }

 private:
  static constexpr int needed = 3;
  static constexpr double apart = 40;  // m; nearer corners may be those of one junction

  int corners_ = 0;
  std::optional<Vector2> last_;
};

struct PossiblePlace {
  LineUpdate last{};  ///< its estimate moves on with the vehicle
  double share = 1;   ///< how probable the start and the motion make it, beside the most probable
  double doubt = 0;   ///< nats, for having fitted worse than another place of late
  /// How far the motion may have strayed in one sense since lines last corrected x, y and yaw.
  Vector3 slip = Vector3::Zero();
  CornerProof proof{};

  [[nodiscard]] double weight() const { return share * std::exp(-doubt); }
};

class PlaceBank {
 public:
  using Matcher = std::function<LineUpdate(const PoseEstimate&)>;

  explicit PlaceBank(const PoseEstimate& start = {}) : places_{{{start, {}}}} {}

  /// `slip` has the standard deviations of those errors of the step that the next steps will repeat.
  void predict(const PoseEstimate& step, const Vector3& slip);
  /// Matches a stretch at each place. Returns whether a place was too vague for one match, and was split.
  bool correct(const Matcher& match);
  /// For a stretch that could not be matched anywhere.
  void miss(const LineVerdict& verdict);
  /// After a step that was only guessed.
  void question();

  [[nodiscard]] const PossiblePlace& leader() const { return places_.front(); }
  /// The leader's pose, and the spread of all places around it.
  [[nodiscard]] PoseEstimate estimate() const;
  /// Whether another place is not clearly worse.
  [[nodiscard]] bool ambiguous() const;

 private:
  bool split();
  void weigh();
  void merge();

  std::vector<PossiblePlace> places_;  // the heaviest first
};

}  // namespace wayscan::detail

#include "pipeline/localization/line_track.hpp"

#include "pipeline/localization/height_and_tilt.hpp"
#include "pipeline/localization/line_noise.hpp"

namespace wayscan::detail {
namespace {

struct LineTrackTuning {
  /// Of a rough pose: a plain GNSS receiver's, or a click on a map. A search covers three times as much.
  static constexpr PoseSigmas start{7, radians(5), radians(5)};
  static constexpr double vaguest =
      16;                             // times the start's variance; a search of more would find look-alikes
  static constexpr int patience = 3;  // stretches that contradict a track, before it is given up
  static constexpr double confirmed = 0.3;     // m, the standard deviation up to which a pose is tracking
  static constexpr double sigmas = 3;          // within which the map may be needed
  static constexpr double other_level = 2.5;   // m over or under the road, where a bridge's lines may be
  static constexpr double steepest = 0.1;      // the slope of a road
  static constexpr double usual_slope = 0.05;  // by which a doubt of the place is one of the height
  static constexpr double blur_share = 0.5;    // a stretch's lines are half of it old, on average
};

double place_sigma(const Matrix3& covariance) { return std::sqrt(covariance(0, 0) + covariance(1, 1)); }

/// Wheels of the wrong size, or a speed that is only guessed, err in the same sense from step to step. At
/// rest a measured step does not.
Vector3 slip_of(const OdometryStep& motion, const Matrix3& noise) {
  const double length = motion.T_previous_sensor.translation().norm();
  if (motion.status == TrackStatus::lost) return noise.diagonal().cwiseSqrt();
  const Vector3 own = planar_part(motion.covariance).diagonal().cwiseSqrt();
  const Vector3 steady = Vector6(PoseNoise::steady_drift.data())(planar_axes) * length;
  return {std::clamp(own.x(), steady.x(), PoseNoise::prediction_share * length), steady.y(), steady.z()};
}

}  // namespace

LineTrack::LineTrack(const Pose3& start, bool in_space)
    : bank_({to_2d(start), planar_part(LineTrackTuning::start.covariance())}),
      pose_(start),
      covariance_(LineTrackTuning::start.covariance()) {
  covariance_(2, 2) = in_space ? std::pow(LineTrackTuning::usual_slope * LineTrackTuning::start.position, 2)
                               : unknown_variance;
}

void LineTrack::predict(const OdometryStep& motion) {
  const Matrix6 noise = step_noise(motion);
  const Pose3 next = pose_ * motion.T_previous_sensor;
  const Vector3 slip = slip_of(motion, planar_part(noise));
  bank_.predict({to_2d(pose_).inverse() * to_2d(next), planar_part(noise)}, slip);
  covariance_ = congruent<6>(motion.T_previous_sensor.inverse().adjoint(), covariance_) + noise;
  pose_ = next;
  measured_ = motion.status != TrackStatus::lost;
  searched_ = false;
  blur_ = measured_ ? Vector3(blur_ + slip) : Vector3::Zero();
  if (!measured_) bank_.question();
}

void LineTrack::correct(const RoadLines& map, const RoadLines& traced) {
  using Tuning = LineTrackTuning;
  const Matrix3 blur = (Tuning::blur_share * std::exchange(blur_, Vector3::Zero())).cwiseAbs2().asDiagonal();
  const SeenLines seen(traced, level_part(pose_).inverse() * pose_);
  const Vector3 vaguest = Tuning::vaguest * planar_part(Tuning::start.covariance()).diagonal();
  if (!(bank_.estimate().covariance.diagonal().array() < vaguest.array()).all()) search_again();
  const RoadLines near = within_reach(map, seen);
  const bool matchable = std::ssize(seen.nodes) >= LineVerdict::least_nodes &&
                         !(near.boundaries.empty() && near.markings.empty());
  if (!matchable) return bank_.miss(judge_lines(near, seen, to_2d(pose_)));
  searched_ =
      bank_.correct([&](const PoseEstimate& prior) { return update_by_lines(near, seen, prior, blur); });
  follow_leader(seen);
  review();
}

void LineTrack::search_again() {
  bank_ = PlaceBank({to_2d(pose_), planar_part(LineTrackTuning::start.covariance())});
  covariance_(2, 2) += unknown_variance;
  trust_ = Trust::none;
  contradictions_ = 0;
}

/// The lines of this level that any place may need.
RoadLines LineTrack::within_reach(const RoadLines& map, const SeenLines& seen) const {
  using Tuning = LineTrackTuning;
  const double radius =
      seen.extent + LineVerdict::longest_gap + Tuning::sigmas * place_sigma(bank_.estimate().covariance);
  const double rise = Tuning::other_level + Tuning::sigmas * std::sqrt(covariance_(2, 2));
  const Vector3 ground = pose_.translation() + seen.ground * Vector3::UnitZ();
  return edges_where(map, [&](const Vector3& at) {
    const double distance = (at - ground).head<2>().norm();
    return distance < radius && (covariance_(2, 2) >= unknown_variance ||
                                 std::abs(at.z() - ground.z()) < rise + Tuning::steepest * distance);
  });
}

/// Moves the pose to the leader, and lays the lines on the map's there.
void LineTrack::follow_leader(const SeenLines& seen) {
  const LineUpdate leader = bank_.leader().last;
  const double jump = (leader.estimate.pose.translation() - pose_.translation().head<2>()).norm();
  covariance_(2, 2) += std::pow(LineTrackTuning::usual_slope * jump, 2);
  pose_ = moved_to(pose_, leader.estimate.pose);
  if (!leader.across) return;

  Matrix3 information = leader.verdict.height_information;
  information.diagonal() += Vector3(0, PoseNoise::tilt_information, PoseNoise::tilt_information);
  const SymmetricFactor<3> factor(information);
  const Vector3 fit = factor.solve(leader.verdict.height_sum);
  Matrix6 noise = Matrix6::Zero();
  noise(height_and_tilt_axes, height_and_tilt_axes) = factor.solve<3>(Matrix3::Identity());
  const Pose3 level = level_part(pose_);
  const Pose3 tilt = level.inverse() * pose_;
  const Pose3 measured =
      level * Pose3::from_euler(fit[1], fit[2], 0, {0, 0, fit[0] - level.translation().z()}) * tilt;
  // The height goes first, as a large step along a tilted axis would fall short.
  if (covariance_(2, 2) >= unknown_variance) pose_ = {pose_.quaternion(), measured.translation()};
  correct_height_and_tilt(pose_, covariance_, measured, noise);

  // The lines stay where they were matched, so another tilt moves the sensor above them.
  const Vector3 foot = seen.ground * Vector3::UnitZ();
  const Vector3 shift = foot - level_part(pose_).inverse() * pose_ * tilt.inverse() * foot;
  bank_.predict({Pose2(shift.x(), shift.y(), 0)}, Vector3::Zero());
  pose_ = moved_to(pose_, bank_.leader().last.estimate.pose);
}

void LineTrack::review() {
  const PossiblePlace& leader = bank_.leader();
  // Any straight road fits any other, but its junctions are elsewhere.
  const LineVerdict& verdict = leader.last.verdict;
  if (verdict.meets_corner()) strange_corners_ = 0;
  if (leader.last.across && verdict.misses_corner() && ++strange_corners_ >= LineTrackTuning::patience)
    trust_ = Trust::none;
  if (leader.last.across) {
    contradictions_ = 0;
    if (trust_ == Trust::given || (leader.proof.holds() && !bank_.ambiguous())) trust_ = Trust::vouched;
  } else if (verdict.status() == MatchStatus::poor_fit && ++contradictions_ >= LineTrackTuning::patience) {
    search_again();
  }
}

TrackStatus LineTrack::status(const Matrix3& covariance) const {
  if (trust_ != Trust::vouched || !measured_) return TrackStatus::lost;
  const PossiblePlace& leader = bank_.leader();
  const bool confirmed = leader.last.across && leader.proof.holds() && !bank_.ambiguous() &&
                         place_sigma(covariance) < LineTrackTuning::confirmed;
  return confirmed ? TrackStatus::tracking : TrackStatus::coasting;
}

Localization LineTrack::result() const {
  const LineUpdate& last = bank_.leader().last;
  const Matrix3 planar = bank_.estimate().covariance;
  const MatchStatus match = last.verdict.status();
  Localization found{
      .status = status(planar),
      .match = match == MatchStatus::converged && !last.across ? MatchStatus::not_converged : match,
      .T_map_sensor = pose_,
      .fit = last.verdict.fit(),
      .searched = searched_,
      .ambiguous = bank_.ambiguous()};
  if (found.status == TrackStatus::lost) return found;
  found.covariance = covariance_.diagonal().asDiagonal();
  found.covariance(2, 2) += std::pow(LineTrackTuning::usual_slope * place_sigma(planar), 2);
  found.covariance(planar_axes, planar_axes) = planar;
  found.covariance += LineNoise::line_map.covariance();
  return found;
}

}  // namespace wayscan::detail

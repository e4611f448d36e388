// Odometry gives the motion and the predictions between scans, and a Follower puts each scan on the map.
#include "wayscan/pipeline/localizer.hpp"

#include "pipeline/localization/follower.hpp"
#include "pipeline/localization/map_anchor.hpp"
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan {

class Localizer::State {
 public:
  State(std::unique_ptr<detail::Follower> follower, const OdometryOptions& options)
      : odometry(options), T_base_sensor_(options.T_base_sensor), follower_(std::move(follower)) {}

  Localization add(const Scan& scan, const OdometryStep& motion) {
    const detail::Stopwatch stopwatch;
    Localization result = follower_->add(scan, motion);
    result.time = scan.time;
    result.pose_delay = delays_.next(scan);
    result.T_base_sensor = T_base_sensor_;
    result.imu = motion.imu;
    result.processing_time = motion.processing_time + stopwatch.seconds();
    return result;
  }

  Localization add(const Scan& scan) {
    const OdometryStep step = odometry.add(scan);
    Localization result = add(scan, step);
    anchor.set(result, step);
    return result;
  }

  void set_pose(const detail::Lead& of_base) {
    anchor.lose();
    follower_->set_pose(of_base);
  }

  void reset() {
    anchor.lose();
    odometry.reset();
    follower_->reset();
    delays_ = {};
  }

  bool wait(double seconds) {
    const detail::Stopwatch stopwatch;
    return odometry.wait(seconds) && follower_->wait(seconds - stopwatch.seconds());
  }

  Odometry odometry;
  detail::MapAnchor anchor;

 private:
  Pose3 T_base_sensor_;
  std::unique_ptr<detail::Follower> follower_;
  detail::PoseDelays delays_;
};

Localizer::Localizer(RasterSource map, const LocalizerOptions& options)
    : state_(std::make_unique<State>(detail::follow_surfaces(std::move(map), options), options.odometry)) {}
Localizer::Localizer(OnLines /*tag*/, const RoadLines& map, const LocalizerOptions& options)
    : state_(std::make_unique<State>(detail::follow_lines(map, options), options.odometry)) {}
Localizer::Localizer(Localizer&&) noexcept = default;
Localizer& Localizer::operator=(Localizer&&) noexcept = default;
Localizer::~Localizer() = default;

Localization Localizer::add(const Scan& scan) { return state_->add(scan); }
Localization Localizer::add(const Scan& scan, const OdometryStep& motion) {
  return state_->add(scan, motion);
}

void Localizer::add_imu(const ImuReading& reading) { state_->odometry.add_imu(reading); }
void Localizer::add_wheels(const WheelReading& reading) { state_->odometry.add_wheels(reading); }
PosePrediction Localizer::predict(double time) const {
  return state_->anchor.on_map(state_->odometry.predict(time));
}

void Localizer::set_pose(const Pose2& T_map_base) {
  state_->set_pose(detail::hint_at(to_3d(T_map_base), false));
}
void Localizer::set_pose_in_space(const Pose3& T_map_base) {
  state_->set_pose(detail::hint_at(T_map_base, true));
}
void Localizer::reset() { state_->reset(); }
bool Localizer::wait(double seconds) { return state_->wait(seconds); }

}  // namespace wayscan

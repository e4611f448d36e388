// One interface to the library's three trackers.
#pragma once

#include "jobs/json.hpp"
#include "jobs/monitor.hpp"
#include "live/node.hpp"

namespace wayscan::detail::live {

/// s; a deadline that is never missed, but which moves searches and loops to threads of their own.
inline constexpr double ample_deadline = 1e6;

/// A scan's place in the frame of the outputs: the map's, or odom's where there is no map.
struct PathPoint {
  std::size_t scan = 0;
  double time = 0;       ///< s
  Pose3 T_world_base{};  ///< by odometry
  Pose3 T_frame_base{};  ///< as it was known then
};

/// `add` and `finish` are for one thread, and the rest for any.
class LiveTracker {
 public:
  virtual ~LiveTracker() = default;

  /// The step is odometry's.
  virtual OdometryStep add(const std::shared_ptr<const Scan>& scan) = 0;
  virtual void add_imu(const ImuReading& reading) = 0;
  virtual void add_wheels(const WheelReading& reading) = 0;
  [[nodiscard]] virtual PosePrediction predict(double time) const = 0;

  /// Takes the base from odometry's world onto the map, if there is one.
  [[nodiscard]] virtual std::optional<PosePrediction> on_map(const PosePrediction& /*base*/) const {
    return {};
  }
  /// T_frame_base, as it is known now.
  [[nodiscard]] virtual Pose3 revised(const PathPoint& point) const { return point.T_frame_base; }

  /// `antenna` is in the LiDAR's frame.
  virtual void add_fix(const GnssFix& /*fix*/, const Vector3& /*antenna*/) {}
  /// It takes effect at the next scan.
  virtual void set_pose(const Pose3& /*T_map_base*/) {}

  /// To be called now and then, by one thread, for what it publishes itself.
  virtual void refresh() {}
  /// Writes what it has made, with this summary, and adds to that.
  virtual void finish(jobs::Json& /*summary*/) {}
};

class OdometryTracker : public LiveTracker {
 public:
  explicit OdometryTracker(const OdometryOptions& options) : odometry_(options) {}

  OdometryStep add(const std::shared_ptr<const Scan>& scan) override { return odometry_.add(*scan); }
  void add_imu(const ImuReading& reading) override { odometry_.add_imu(reading); }
  void add_wheels(const WheelReading& reading) override { odometry_.add_wheels(reading); }
  [[nodiscard]] PosePrediction predict(double time) const override { return odometry_.predict(time); }
  void reset() { odometry_.reset(); }

 private:
  Odometry odometry_;
};

}  // namespace wayscan::detail::live

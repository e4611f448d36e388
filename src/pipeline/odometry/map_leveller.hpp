#pragma once

#include "wayscan/inertial/inertial_state.hpp"

namespace wayscan::detail {

/// Keeps the world level while the local map tilts. The filter tells how far the map has tilted and what
/// height that has cost. Both are taken back gradually, and only as far as they are more than noise: over a
/// short way, scans know the tilt far better than an accelerometer does.
class MapLeveller {
 public:
  [[nodiscard]] const Pose3& correction() const { return T_world_map_; }

  /// For a filter that has started to count its tilt anew.
  void restart(const Vector3& position) {
    tilt_.setZero();
    rise_ = 0;
    position_ = position;
  }

  /// The filter has proved wrong, so what it has led to of late is to be undone.
  void recant() {
    owed_ -= recent_;
    recent_.setZero();
  }

  /// Returns by how much it has moved the sensor's pose, as a tangent.
  Vector6 follow(const InertialEstimate& estimate) {
    using S = InertialState;
    const S& state = estimate.state;
    const Vector3& position = state.T_world_sensor.translation();
    const Vector3 way = position - std::exchange(position_, position);
    const SymmetricFactor<2> spread(estimate.covariance.block<2, 2>(S::map_tilt, S::map_tilt));
    const double belief = 1 / (1 + std::exp((proof - state.tilt.dot(spread.solve(state.tilt))) / 2));
    const Vector2 turn = rate * belief * (state.tilt - tilt_);
    rise_ = rise_after(rise_, state, tilt_, way);
    const double drop = rate * belief * (state.rise - rise_);
    tilt_ += turn;
    rise_ += drop;

    Vector6 change;  // a shift and a turn about the sensor, along the map's axes
    change << -drop * state.up(), -state.level_axes() * turn;
    for (Vector6* past : {&recent_, &owed_}) past->head<3>() += past->tail<3>().cross(way);
    recent_ += change - recent_ / memory;
    change += rate * owed_;
    owed_ -= rate * owed_;
    const Pose3 moved = Pose3(rotation_by(change.tail<3>()), position + change.head<3>()) *
                        Pose3::from_translation(-position);
    T_world_map_ = T_world_map_ * moved;
    return to_world_axes(state.T_world_sensor.inverse()) * change;
  }

 private:
  static constexpr double proof = 8;    // squared standard deviations of a tilt that is as likely real as not
  static constexpr double rate = 0.15;  // per scan: more is quicker, and makes the steps noisier
  static constexpr double memory = 200;  // scans, within which a fault shows

  Pose3 T_world_map_;
  // What has been taken back, as in InertialState.
  Vector2 tilt_ = Vector2::Zero();
  double rise_ = 0;
  Vector3 position_ = Vector3::Zero();
  // Shifts and turns of the sensor's pose, along the map's axes.
  Vector6 recent_ = Vector6::Zero();
  Vector6 owed_ = Vector6::Zero();
};

}  // namespace wayscan::detail

#pragma once

#include <algorithm>
#include <vector>

#include "wayscan/inertial/detail/imu_watch.hpp"

namespace wayscan {

/// What an IMU read over a span of time, in its own units.
struct ImuSpan {
  Vector3 turn_rate = Vector3::Zero();     ///< the mean
  Vector3 acceleration = Vector3::Zero();  ///< likewise
  double turn_variance = 0;                ///< of the turn rate's integral per axis, by the readings' scatter
  double speed_variance = 0;               ///< of the acceleration's
  double missing = 0;                      ///< s without readings
  double gyro_saturated = 0;               ///< s
  double accelerometer_saturated = 0;      ///< s

  [[nodiscard]] bool sound() const { return missing + gyro_saturated + accelerometer_saturated == 0; }
};

/// An IMU's recent readings, on its own clock. It keeps their running integrals, so a span of any length
/// costs two look-ups, whatever the rate.
class ImuLog {
 public:
  /// Readings that are not finite, come late, or repeat those of a frozen sensor are left out. A clock that
  /// was set back starts the log anew.
  void add(const ImuReading& reading) {
    Node node{reading.time};
    node.values << reading.turn_rate, reading.acceleration;
    if (!std::isfinite(node.time) || !detail::ImuWatch::plausible(node.values)) return;
    if (!empty() && node.time < nodes_.back().time - latest_arrival) nodes_.clear();
    if (empty()) return nodes_.push_back(node);
    const Node& last = nodes_.back();
    const double step = node.time - last.time;
    if (step <= 0 || watch_.frozen(last.values, node.values)) return;

    const detail::ImuWatch::Signs signs = watch_.follow(last.values, node.values, step);
    node.sums << (last.values + node.values) / 2, signs.scatter * step, signs.gap ? 1 : 0,
        signs.gyro_saturated ? 1 : 0, signs.accelerometer_saturated ? 1 : 0;
    node.sums = last.sums + node.sums * step;
    nodes_.push_back(node);
  }

  [[nodiscard]] bool empty() const { return nodes_.empty(); }

  /// Between two times, in either order. Outside the log, its nearest reading holds.
  [[nodiscard]] ImuSpan between(double from, double to) const {
    if (empty() || from == to) return {.missing = std::abs(to - from)};
    const Sums sums = sums_at<columns>(std::max(from, to)) - sums_at<columns>(std::min(from, to));
    const double length = std::abs(to - from);
    return {
        sums.head<3>() / length, sums.segment<3>(3) / length, sums[6], sums[7], sums[8], sums[9], sums[10]};
  }

  /// Of the turn rate and the acceleration, from some fixed time up to this one. The log must not be empty.
  [[nodiscard]] Vector6 integral(double time) const { return sums_at<6>(time); }

  /// m/s^2 of an acceleration of 1: gravity shows whether the readings are in g.
  [[nodiscard]] double acceleration_unit() const { return watch_.acceleration_unit(); }

  /// Frees what is older, once that is half of the log.
  void forget_before(double time) {
    const auto old = std::ranges::lower_bound(nodes_, time, {}, &Node::time) - nodes_.begin() - 1;
    if (2 * old > std::ssize(nodes_)) nodes_.erase(nodes_.begin(), nodes_.begin() + old);
  }

 private:
  static constexpr double latest_arrival = 1;  // s; a stamp that goes back further is of another clock

  static constexpr int columns = 11;  // in the order of ImuSpan
  using Sums = Vector<columns>;

  struct Node {
    double time = 0;
    Vector6 values = Vector6::Zero();
    Sums sums = Sums::Zero();
  };

  /// The first node after `time`. At a steady rate, its place can be told.
  [[nodiscard]] std::size_t after(double time) const {
    const double share = (time - nodes_.front().time) / (nodes_.back().time - nodes_.front().time);
    if (share > 0 && share < 1) {
      const auto guess = static_cast<std::size_t>(share * static_cast<double>(nodes_.size() - 1));
      if (nodes_[guess].time <= time && time < nodes_[guess + 1].time) return guess + 1;
    }
    return static_cast<std::size_t>(std::ranges::upper_bound(nodes_, time, {}, &Node::time) - nodes_.begin());
  }

  /// The first so many of the sums.
  template <int Size>
  [[nodiscard]] Vector<Size> sums_at(double time) const {
    const std::size_t next = after(time);
    const Node& node = nodes_[next == 0 ? 0 : next - 1];
    const bool inside = next > 0 && next < nodes_.size();
    const Node& other = inside ? nodes_[next] : node;
    const double ahead = time - node.time;
    const double share = inside ? ahead / (other.time - node.time) : 0;
    Vector<Size> sums = node.sums.head<Size>();
    sums.template head<6>() += ahead * (node.values + share / 2 * (other.values - node.values));
    if constexpr (Size == columns) {
      sums.template tail<5>() += share * (other.sums - node.sums).tail<5>();
      if (!inside) sums[8] += std::copysign(std::max(std::abs(ahead) - watch_.longest_step(), 0.0), ahead);
    }
    return sums;
  }

  std::vector<Node> nodes_;
  detail::ImuWatch watch_;
};

}  // namespace wayscan

// What a vehicle's other sensors report. A value that a sensor or its log does not give is NaN.
#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "wayscan/core/pose3.hpp"

namespace wayscan {

inline constexpr double not_measured = std::numeric_limits<double>::quiet_NaN();

/// A place on the WGS 84 ellipsoid. Its angles are the library's only ones in degrees.
struct GeoPoint {
  double latitude = 0;   ///< degrees north
  double longitude = 0;  ///< degrees east
  double altitude = 0;   ///< m
};

/// Where a map lies on Earth.
struct Georeference {
  GeoPoint origin{};
  Pose3 T_enu_map{};  ///< to east, north and up at the origin
};

struct GnssFix {
  double time = 0;  ///< s
  GeoPoint place{};
  double sigma = not_measured;           ///< m, along each horizontal axis
  double vertical_sigma = not_measured;  ///< m; by default twice `sigma`
};

/// A fix in a Cartesian frame whose z axis points up.
struct PositionFix {
  double time = 0;                       ///< s
  Vector3 position = Vector3::Zero();    ///< m
  double sigma = not_measured;           ///< m, along each horizontal axis
  double vertical_sigma = not_measured;  ///< m; by default twice `sigma`
};

/// Fixes as east, north and up from an origin. A height may be NaN.
struct LocalFixes {
  GeoPoint origin{};
  std::vector<PositionFix> fixes{};
};

/// A place that was seen twice.
struct Loop {
  std::size_t from_scan = 0;  ///< the earlier
  std::size_t to_scan = 0;
  Pose3 T_from_to{};
  double confidence = 0;  ///< of the phase correlation; see ImageShift
  double agreement = 0;   ///< of ICP; see Fit
};

struct ImuReading {
  double time = 0;                                 ///< s
  Vector3 turn_rate = Vector3::Zero();             ///< rad/s, in the sensor's frame
  Vector3 acceleration = Vector3::Zero();          ///< m/s^2, in the sensor's frame; it points up at rest
  std::optional<Pose3::Quaternion> orientation{};  ///< from the sensor's frame to east, north and up
};

/// The reading of an IMU in frame b, as one that is aligned with frame a would give it.
inline ImuReading rotated(ImuReading reading, const Pose3::Quaternion& R_a_b) {
  reading.turn_rate = R_a_b * reading.turn_rate;
  reading.acceleration = R_a_b * reading.acceleration;
  if (reading.orientation) reading.orientation = *reading.orientation * R_a_b.conjugate();
  return reading;
}

/// Wheel odometry, in the frame of the vehicle's base.
struct WheelReading {
  double time = 0;       ///< s
  double speed = 0;      ///< m/s, forward
  double turn_rate = 0;  ///< rad/s, to the left
};

struct VehicleReading {
  double time = 0;                 ///< s
  double speed = not_measured;     ///< m/s, from the wheels
  double steering = not_measured;  ///< rad, of the front wheels, to the left
  double yaw = not_measured;       ///< rad, from the compass, anticlockwise from east
};

}  // namespace wayscan

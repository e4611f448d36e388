// What a vehicle's other sensors report.
#include "wayscan/core/measurements.hpp"

#include "binding.hpp"

namespace wayscan::python {

void bind_measurements(nb::module_& module) {
  Record<GeoPoint>(module, "GeoPoint", "A place on the WGS 84 ellipsoid.")
      .field("latitude", &GeoPoint::latitude, "degrees north")
      .field("longitude", &GeoPoint::longitude, "degrees east")
      .field("altitude", &GeoPoint::altitude, "m");
  Record<Georeference>(module, "Georeference", "Where a map lies on Earth.")
      .field("origin", &Georeference::origin, "a place in or near the map")
      .field("T_enu_map", &Georeference::T_enu_map, "to east, north and up at the origin");
  Record<GnssFix>(module, "GnssFix", "A place at a time. What the receiver does not give is NaN.")
      .field("time", &GnssFix::time, "s")
      .field("place", &GnssFix::place, "of the antenna")
      .field("sigma", &GnssFix::sigma, "m, along each horizontal axis")
      .field("vertical_sigma", &GnssFix::vertical_sigma, "m; by default twice `sigma`");
  Record<PositionFix>(module, "PositionFix", "A fix in a Cartesian frame whose z axis points up.")
      .field("time", &PositionFix::time, "s")
      .field("position", &PositionFix::position, "m")
      .field("sigma", &PositionFix::sigma, "m, along each horizontal axis")
      .field("vertical_sigma", &PositionFix::vertical_sigma, "m; by default twice `sigma`");
  Record<LocalFixes>(module, "LocalFixes", "Fixes as east, north and up from an origin.")
      .field("origin", &LocalFixes::origin, "a place among them")
      .field("fixes", &LocalFixes::fixes, "a height may be NaN");
  Record<Loop>(module, "Loop", "A place that was seen twice.")
      .field("from_scan", &Loop::from_scan, "the earlier")
      .field("to_scan", &Loop::to_scan, "the later")
      .field("T_from_to", &Loop::T_from_to, "the later scan's pose in the frame of the earlier")
      .field("confidence", &Loop::confidence, "of the phase correlation; see ImageShift")
      .field("agreement", &Loop::agreement, "of ICP; see Fit");
  Record<ImuReading>(module, "ImuReading", "One reading of an IMU, in its own frame.")
      .field("time", &ImuReading::time, "s")
      .field("turn_rate", &ImuReading::turn_rate, "rad/s")
      .field("acceleration", &ImuReading::acceleration, "m/s^2; it points up at rest")
      .field("orientation", &ImuReading::orientation, "a quaternion x, y, z, w, to east, north and up");
  Record<WheelReading>(module, "WheelReading", "Wheel odometry, in the frame of the vehicle's base.")
      .field("time", &WheelReading::time, "s")
      .field("speed", &WheelReading::speed, "m/s, forward")
      .field("turn_rate", &WheelReading::turn_rate, "rad/s, to the left");
  Record<VehicleReading>(module, "VehicleReading",
                         "One row of a vehicle's log. What it does not give is NaN.")
      .field("time", &VehicleReading::time, "s")
      .field("speed", &VehicleReading::speed, "m/s, from the wheels")
      .field("steering", &VehicleReading::steering, "rad, of the front wheels, to the left")
      .field("yaw", &VehicleReading::yaw, "rad, from the compass, anticlockwise from east");
}

}  // namespace wayscan::python

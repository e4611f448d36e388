#include "io/bags/laser_scan.hpp"

namespace wayscan::detail {
namespace {

/// The message's fields, in their order.
struct LaserScan {
  float angle_min;
  float angle_max;
  float angle_increment;
  float time_increment;  // s
  float scan_time;       // s
  float range_min;
  float range_max;
  std::vector<float> ranges;
  std::vector<float> intensities;

  /// Drivers report "nothing seen" as infinity, NaN, 0 or the largest range, and some leave the limits unset.
  [[nodiscard]] bool is_return(float range) const {
    const bool limited = range_max > range_min;
    return std::isfinite(range) && range > 0 && !(range < range_min) && !(limited && range >= range_max);
  }
};

std::vector<float> take_floats(MessageReader& reader) {
  const std::size_t count = reader.get<std::uint32_t>();
  const std::string_view bytes = reader.take(count * sizeof(float));
  std::vector<float> values(count);
  for (std::size_t i = 0; i < count; ++i)
    values[i] = load<float>(&bytes[i * sizeof(float)], reader.big_endian());
  return values;
}

/// Whether the rays have times, over a sweep of this length in s.
bool has_ray_times(double sweep, const Notify& notify) {
  constexpr double slowest_turn = 1.1;  // s; some sensors can be set to 1 Hz
  const bool timed = sweep > 0 && sweep <= slowest_turn;
  if (timed) {
    tell(notify, "point times come from 'time_increment', in s");
  } else {
    tell(notify, "the rays' time_increment {}, so deskewing is off",
         sweep == 0 ? "is 0" : "does not fit a sweep");
  }
  return timed;
}

}  // namespace

CloudDescription read_laser_scan(MessageReader& reader, PointCloud& cloud, const Notify& notify) {
  const auto next = [&] { return reader.get<float>(); };
  const LaserScan scan{
      next(), next(), next(), next(), next(), next(), next(), take_floats(reader), take_floats(reader)};
  const std::size_t rays = scan.ranges.size();
  const auto steps = static_cast<double>(std::max<std::size_t>(rays, 2) - 1);
  const double turn =
      scan.angle_increment != 0 ? scan.angle_increment : (scan.angle_max - scan.angle_min) / steps;
  if (!std::isfinite(scan.angle_min + turn)) malformed("its angles are not finite");
  const bool bright = !scan.intensities.empty() && scan.intensities.size() == rays;
  if (!bright && !scan.intensities.empty())
    tell(notify, "the intensities are not as many as the ranges, so they are left out");
  const double sweep = steps * scan.time_increment;  // s; negative if the last ray is the earliest
  const bool timed = rays > 0 && has_ray_times(std::abs(sweep), notify);
  const double earliest = timed ? std::min(sweep, 0.0) : 0;

  cloud.clear();
  for (std::size_t i = 0; i < rays; ++i) {
    if (!scan.is_return(scan.ranges[i])) continue;
    const auto ray = static_cast<double>(i);
    const double angle = scan.angle_min + ray * turn;
    cloud.points.emplace_back((scan.ranges[i] * Vector3(std::cos(angle), std::sin(angle), 0)).cast<float>());
    if (bright) cloud.intensities.push_back(scan.intensities[i]);
    if (timed) cloud.times.push_back(static_cast<float>(ray * scan.time_increment - earliest));
  }
  return {.format = "LaserScan",
          .fields = {{"ranges", "float32", true}, {"intensities", "float32", bright}},
          .intensity_field = bright ? "intensities" : "",
          .time_field = timed ? "time_increment" : "",
          .time_unit = timed ? "s" : "",
          .first_point_time = earliest};
}

}  // namespace wayscan::detail

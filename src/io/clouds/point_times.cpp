#include "io/clouds/point_times.hpp"

#include <cmath>

#include "io/malformed.hpp"
#include "io/text/units.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/detail/sweep_time.hpp"

namespace wayscan::detail {
namespace {

struct Interval {
  double first = 0;
  double last = 0;
};

/// The extent of the times that belong to the sweep: without the few that wrapped around or were never set.
Interval sweep_extent(std::span<const double> times) {
  constexpr std::size_t samples = 1000;  // enough for deciles
  std::vector<double> sample;
  for (const std::size_t i : jittered_indices(times.size(), samples)) {
    if (std::isfinite(times[i])) sample.push_back(times[i]);
  }
  if (sample.empty()) return {};
  const double low = quantile(std::span(sample), 0.1);
  const double high = quantile(std::span(sample), 0.9);
  const double margin = 3 * (high - low);  // a sweep may have long stretches without returns
  Interval extent{low, high};
  for (const double time : times) {
    // Few times widen the extent, so branches beat a running min and max.
    if (time < extent.first && time >= low - margin) extent.first = time;
    if (time > extent.last && time <= high + margin) extent.last = time;
  }
  return extent;
}

constexpr double longest_sweep = 1.1;  // s; some sensors can be set to 1 Hz

/// Units are 1000 times apart, so only one gives a sweep of 1.1 ms to 1.1 s.
const char* unit_of(const Interval& extent) {
  const bool seconds_since_1970 =
      extent.first > 1e9 && extent.first < 5e9 &&
      (extent.first != std::floor(extent.first) || extent.last != std::floor(extent.last));
  if (seconds_since_1970) return "s";
  for (const char* unit : {"s", "ms", "us"}) {
    if (extent.last - extent.first <= longest_sweep * *units_per_si(Quantity::time, unit)) return unit;
  }
  return "ns";
}

}  // namespace

void set_point_times(std::span<const double> values, std::string unit, PointCloud& cloud,
                     CloudDescription& stored, const Notify& notify) {
  const std::string& field = stored.time_field;
  std::vector<float>& times = cloud.times;
  times.clear();
  cloud.time_origin = 0;
  if (values.empty()) return;
  const Interval extent = sweep_extent(values);
  if (unit.empty()) unit = unit_of(extent);
  const double seconds = 1 / units_per_si(Quantity::time, unit).value_or(1);
  const double sweep = (extent.last - extent.first) * seconds;
  if (!(sweep > 0 && sweep <= longest_sweep)) {
    tell(notify, "the times in '{}' {}, so deskewing is off", field,
         sweep == 0 ? "are all equal" : "span more than a sweep");
    return;
  }
  tell(notify, "point times come from '{}', in {}", field, unit);

  times.resize(values.size());
  float time = 0;  // a point whose own time is unusable takes that of the point before it
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] >= extent.first && values[i] <= extent.last)
      time = static_cast<float>((values[i] - extent.first) * seconds);
    times[i] = time;
  }
  stored.time_unit = unit;
  stored.first_point_time = extent.first * seconds;
  cloud.time_origin = sweep_start(stored.first_point_time, sweep).value_or(0);
}

std::optional<double> sweep_start(double first, double length, std::optional<double> stamp) {
  const auto distance = [&](double start) { return distance_from_zero({start, length}); };
  // On a clock that has just started, both may hold.
  const bool on_its_clock = stamp && distance(first - *stamp) + length / 2 < distance(first);
  const double start = on_its_clock ? first - *stamp : first;
  return counts_from_zero({start, length}) ? std::optional(start) : std::nullopt;
}

ScalarType eight_byte_type(const Field& field, bool big_endian, std::string_view bytes, std::size_t count) {
  // Read as a double, a count of nanoseconds before the year 2100 is under the first.
  constexpr double least_time = 1e-12;
  constexpr double most_time = 1e20;
  constexpr std::size_t samples = 64;
  int doubles = 0;
  int integers = 0;
  for (std::size_t i = 0; i < count; i += stride_for(count, samples)) {
    const double size = std::abs(load<double>(&bytes[field.offset + i * field.stride], big_endian));
    doubles += static_cast<int>(size > least_time && size < most_time);
    // A small negative integer reads as NaN, but so does a double that was not measured.
    integers += static_cast<int>((size > 0 && size < least_time) ||
                                 (std::isnan(size) && field.type != ScalarType::f64));
  }
  return integers > doubles ? ScalarType::i64 : ScalarType::f64;
}

}  // namespace wayscan::detail

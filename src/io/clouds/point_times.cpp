#include "io/clouds/point_times.hpp"

#include <cmath>

#include "io/malformed.hpp"
#include "io/text/units.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/core/detail/subsample.hpp"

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

std::string point_times(std::span<const double> values, const std::string& field, std::string unit,
                        std::vector<float>& times, const Notify& notify) {
  times.clear();
  if (values.empty()) return {};
  const Interval extent = sweep_extent(values);
  if (unit.empty()) unit = unit_of(extent);
  const double seconds = 1 / units_per_si(Quantity::time, unit).value_or(1);
  const double sweep = (extent.last - extent.first) * seconds;
  if (!(sweep > 0 && sweep <= longest_sweep)) {
    tell(notify, "the times in '{}' {}, so deskewing is off", field,
         sweep == 0 ? "are all equal" : "span more than a sweep");
    return {};
  }
  tell(notify, "point times come from '{}', in {}", field, unit);

  times.resize(values.size());
  float time = 0;  // a point whose own time is unusable takes that of the point before it
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] >= extent.first && values[i] <= extent.last)
      time = static_cast<float>((values[i] - extent.first) * seconds);
    times[i] = time;
  }
  return unit;
}

}  // namespace wayscan::detail

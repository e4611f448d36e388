#include <array>

#include "io/point_fields.hpp"
#include "wayscan/core/detail/quantile.hpp"

namespace wayscan::detail {
namespace {

struct Interval {
  double first = 0;
  double last = 0;
};

/// The extent of the times that belong to the sweep: without the few that wrapped around or were never set.
Interval sweep_extent(std::span<const double> times) {
  std::vector<double> sample;
  const std::size_t stride = times.size() / 1000 | 1U;
  for (std::size_t i = 0; i < times.size(); i += stride) {
    if (std::isfinite(times[i])) sample.push_back(times[i]);
  }
  if (sample.empty()) return {};
  const double low = quantile(std::span(sample), 0.1);
  const double high = quantile(std::span(sample), 0.9);
  Interval extent{low, high};
  for (const double time : times) {
    if (time >= low - (high - low) && time <= high + (high - low)) {
      extent = {std::min(extent.first, time), std::max(extent.last, time)};
    }
  }
  return extent;
}

struct Unit {
  const char* name;
  double seconds;
};

/// A sweep lasts from 1.5 ms to 1.5 s, which only one unit can give.
const Unit* unit_of(double span) {
  static constexpr std::array<Unit, 4> units{{{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}};
  for (const Unit& unit : units) {
    if (span * unit.seconds <= 1.5) return &unit;
  }
  return nullptr;
}

}  // namespace

std::vector<float> point_times(const PointFields& fields, const Notify& notify) {
  const auto say = [&](const std::string& message) {
    if (notify) notify(message);
    return std::vector<float>();
  };
  const std::size_t whole = fields.find({"time_sec"});
  const std::size_t fraction = fields.find({"time_nsec"});
  const std::size_t single = fields.find({"t", "time", "timestamp", "time_stamp", "offset_time",
                                          "time_offset", "timestamps", "gpstime", "gps_time"});
  std::span<const double> raw;
  std::vector<double> sums;
  std::string name;
  if (fields.has(whole) && fields.has(fraction)) {
    name = "'time_sec' + 'time_nsec'";
    std::ranges::copy(fields.values(whole), std::back_inserter(sums));
    std::ranges::transform(sums, fields.values(fraction), sums.begin(),
                           [](double s, double ns) { return s + 1e-9 * ns; });
    raw = sums;
  } else if (fields.has(single)) {
    name = "'" + fields.names[single] + "'";
    raw = fields.values(single);
  } else {
    return say(no_point_times);
  }
  if (raw.empty()) return {};

  const auto [first, last] = sweep_extent(raw);
  if (first == last) return say("the times in " + name + " are all equal, so deskewing is off");
  const Unit* unit = unit_of(last - first);
  if (unit == nullptr) return say("the times in " + name + " span more than a sweep, so deskewing is off");
  say("point times come from " + name + ", in " + unit->name);

  std::vector<float> times(raw.size());
  float time = 0;  // a point whose own time is unusable takes that of the point before it
  for (std::size_t i = 0; i < raw.size(); ++i) {
    if (raw[i] >= first && raw[i] <= last) time = static_cast<float>((raw[i] - first) * unit->seconds);
    times[i] = time;
  }
  return times;
}

}  // namespace wayscan::detail

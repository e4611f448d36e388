// What the named fields of a point mean, whatever the file format.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

struct PointFields {
  std::vector<std::string> names;  ///< in lower case
  /// One value per point, of the field at this position in `names`. Valid until the next call.
  std::function<std::span<const double>(std::size_t)> values;

  /// The position of the first of the wanted names that exists, or else names.size().
  [[nodiscard]] std::size_t find(std::initializer_list<std::string_view> wanted) const {
    for (const std::string_view name : wanted) {
      if (const auto at = std::ranges::find(names, name); at != names.end())
        return static_cast<std::size_t>(at - names.begin());
    }
    return names.size();
  }
  [[nodiscard]] bool has(std::size_t position) const { return position < names.size(); }
};

/// Seconds from the start of the sweep, or nothing if no field gives them. Tells `notify` which it was.
std::vector<float> point_times(const PointFields& fields, const Notify& notify);

inline constexpr const char* no_point_times = "the points have no times, so deskewing is off";

}  // namespace wayscan::detail

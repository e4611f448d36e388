#pragma once

#include <nlohmann/json.hpp>

#include "wayscan/io/report.hpp"

namespace wayscan::detail {

/// The report's clouds, thinned and packed for page/cloud_points.js. Null if none has a point.
nlohmann::json cloud_layers(std::span<const Report::Cloud> clouds);

}  // namespace wayscan::detail

#pragma once

#include <nlohmann/json.hpp>

#include "wayscan/io/detail/view_grid.hpp"

namespace wayscan::detail {

/// The report's background: where each tile lies, and an atlas of all tiles for each layer, as a PNG's data
/// URL.
nlohmann::json view_layers(const ViewGrid& grid);

}  // namespace wayscan::detail

#pragma once

#include <cstdint>

namespace wayscan::detail {

/// What is known of a place. Of two views, the later in this order holds.
enum class GroundState : std::uint8_t { hidden, ground, open_road };

}  // namespace wayscan::detail

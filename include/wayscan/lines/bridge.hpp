#pragma once

#include <functional>

#include "wayscan/core/polyline.hpp"
#include "wayscan/lines/detail/ground_state.hpp"

namespace wayscan {

namespace detail {

using GroundStates = std::function<GroundState(const Vector3&)>;

inline constexpr double longest_bridge = 40;  ///< m; about eight parked cars

/// No bridge crosses the open road.
template <class Ready = void>
std::vector<Polyline> bridge_shadows(std::vector<Polyline> boundaries, const GroundStates& state_at,
                                     double max_gap);

}  // namespace detail

/// Carries boundaries on behind rows of parked cars. It joins one's end to another's start, up to `max_gap`
/// (m) away, if one gentle arc fits both and much of the road along it is `hidden`.
inline std::vector<Polyline> bridge_hidden_gaps(std::vector<Polyline> boundaries,
                                                const std::function<bool(const Vector3&)>& hidden,
                                                double max_gap = detail::longest_bridge) {
  const auto state_at = [&](const Vector3& at) {
    return hidden(at) ? detail::GroundState::hidden : detail::GroundState::ground;
  };
  return detail::bridge_shadows(std::move(boundaries), state_at, max_gap);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/lines/detail/gap_bridging.hpp"
#endif

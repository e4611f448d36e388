#pragma once

#include <functional>

#include "wayscan/core/polyline.hpp"

namespace wayscan {

namespace detail {

template <class Ready = void>
std::vector<Polyline> bridge_shadows(std::vector<Polyline> boundaries,
                                     const std::function<bool(const Vector3&)>& hidden, double max_gap);

}  // namespace detail

/// Carries boundaries on behind rows of parked cars. It joins one's end to another's start, up to `max_gap`
/// (m) away, if one gentle arc fits both and much of the road along it is `hidden`.
inline std::vector<Polyline> bridge_hidden_gaps(std::vector<Polyline> boundaries,
                                                const std::function<bool(const Vector3&)>& hidden,
                                                double max_gap = 40) {
  return detail::bridge_shadows(std::move(boundaries), hidden, max_gap);
}

}  // namespace wayscan

#ifndef WAYSCAN_CORE
#include "wayscan/lines/detail/gap_bridging.hpp"
#endif

#pragma once

#include <functional>

#include "wayscan/core/polyline.hpp"

namespace wayscan {

/// Carries boundaries on behind rows of parked cars. It joins one's end to another's start, up to `max_gap`
/// (m) away, if one gentle arc fits both and much of the road along it is `hidden`.
std::vector<Polyline> bridge_hidden_gaps(std::vector<Polyline> boundaries,
                                         const std::function<bool(const Vector3&)>& hidden,
                                         double max_gap = 40);

}  // namespace wayscan

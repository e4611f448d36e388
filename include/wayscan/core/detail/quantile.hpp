#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace wayscan::detail {

/// The value that a `share` of `values` lie below. It reorders them, and they must not be empty.
template <class T>
T quantile(std::span<T> values, double share) {
  const auto rank = std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values.begin()[rank];
}

}  // namespace wayscan::detail

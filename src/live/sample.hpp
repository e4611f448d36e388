#pragma once

#include <chrono>
#include <memory>
#include <string>

namespace wayscan::detail::live {

/// s, on a clock that is never set or simulated.
inline double steady_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The instant at which `steady_now` has a value.
inline auto steady_instant(double seconds) {
  return std::chrono::steady_clock::time_point() + std::chrono::duration<double>(seconds);
}

struct SampleData {
  std::string bytes{};  ///< CDR, with its header
  double arrival = 0;   ///< s, by `steady_now`, of its last fragment
};

using Sample = std::shared_ptr<const SampleData>;

}  // namespace wayscan::detail::live

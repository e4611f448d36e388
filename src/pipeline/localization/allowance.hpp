#pragma once

#include <limits>

#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan::detail {

/// The time that a deadline leaves for a scan's matches, from now on. By default there is no end to it.
class Allowance {
 public:
  Allowance() = default;
  explicit Allowance(double seconds) : seconds_(seconds) {}

  /// Whether what has been done so far could be done again. Each further step of a match costs about so much.
  [[nodiscard]] bool permits_more() const { return 2 * spent_.seconds() < seconds_; }
  [[nodiscard]] bool is_spent() const { return spent_.seconds() >= seconds_; }

 private:
  double seconds_ = std::numeric_limits<double>::infinity();
  Stopwatch spent_;
};

}  // namespace wayscan::detail

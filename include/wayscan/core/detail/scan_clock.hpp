#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace wayscan::detail {

/// Turns stamps into the time between scans, and notices gaps.
class ScanClock {
 public:
  struct Tick {
    double elapsed;  ///< s
    bool gap;
  };

  Tick advance(double stamp) {
    const double measured = stamp - last_;
    last_ = stamp;
    const double usual = usual_period();
    // A first or repeated stamp, a clock that was set back, or scans stamped in a burst on arrival.
    if (!(measured > (count_ == 0 ? 1e-4 : usual / 100))) return {usual, false};
    const bool gap = count_ > 0 && measured > 1.5 * usual;
    periods_[count_++ % periods_.size()] = measured;
    return {measured, gap};
  }

 private:
  [[nodiscard]] double usual_period() const {
    if (count_ == 0) return 0.1;
    auto sorted = periods_;
    const auto count = static_cast<std::ptrdiff_t>(std::min(count_, periods_.size()));
    std::nth_element(sorted.begin(), sorted.begin() + (count - 1) / 2, sorted.begin() + count);
    return sorted.begin()[(count - 1) / 2];
  }

  double last_ = std::nan("");
  std::array<double, 15> periods_{};
  std::size_t count_ = 0;
};

}  // namespace wayscan::detail

#include "io/bags/message_order.hpp"

#include <numeric>

#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan::detail {
namespace {

constexpr double shortest_usual_step = 0.5;  // periods; half way to a message too many
constexpr double longest_usual_step = 1.5;   // periods; half way to a missing one

struct Cadence {
  double period;              // s
  std::size_t off_steps = 0;  // that are not about one period

  explicit Cadence(std::span<const double> times) : period(usual_period(times)) {
    for (std::size_t i = 1; i < times.size(); ++i) {
      const double step = (times[i] - times[i - 1]) / period;
      if (step < shortest_usual_step || step > longest_usual_step) ++off_steps;
    }
  }
};

/// Some messages as sorting would leave them, and how well that fits at the seams: the places where it joins
/// two that do not follow each other in the file.
class SortedTrial {
 public:
  explicit SortedTrial(std::span<const double> times) : order(times.size()), rank_(times.size()) {
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return times[i]; });
    for (const std::size_t i : order) {
      rank_[i] = sorted_.size();
      sorted_.push_back(times[i]);
    }
    // An overlap halves the sorted steps, so they give the period only if the file's are far less regular.
    const Cadence as_stored(times);
    const Cadence as_sorted(sorted_);
    const double period = 2 * as_sorted.off_steps < as_stored.off_steps ? as_sorted.period : as_stored.period;
    const double hole = shortest_hole(period);
    for (std::size_t k = 1; k < order.size(); ++k) {
      // Seams between far parts of the file outweigh any number of swapped neighbours.
      const double distance = static_cast<double>(order[k]) - static_cast<double>(order[k - 1]);
      const double weight = order[k] == order[k - 1] + 1 ? 0 : distance * distance;
      fit_up_to_.push_back(fit_up_to_.back() + (joins(k, period, hole) ? weight : -weight));
    }
  }

  /// Whether the seams fit, on balance, over the time by which message `i` goes back and one step around it.
  [[nodiscard]] bool mends_step_to(std::size_t i) const {
    return fit_up_to_[after(rank_[i - 1])] > fit_up_to_[before(rank_[i])];
  }

  std::vector<std::size_t> order;

 private:
  [[nodiscard]] static std::size_t before(std::size_t k) { return k == 0 ? k : k - 1; }
  [[nodiscard]] std::size_t after(std::size_t k) const { return std::min(k + 1, sorted_.size() - 1); }

  /// In s. Where messages are late or lost within stretches too, a seam may be as long as those steps.
  [[nodiscard]] double shortest_hole(double period) const {
    constexpr double longest_loss = 3;  // periods; a longer step is a pause, and no measure for seams
    double longest = period;
    for (std::size_t k = 1; k < order.size(); ++k) {
      const double step = sorted_[k] - sorted_[k - 1];
      if (order[k] == order[k - 1] + 1 && step < longest_loss * period) longest = std::max(longest, step);
    }
    return longest + (longest_usual_step - 1) * period;
  }

  /// Whether the step to sorted message `k` is neither a hole nor among crowded steps.
  [[nodiscard]] bool joins(std::size_t k, double period, double hole) const {
    constexpr double crowded = 0.75;  // periods; one message too many makes three steps last 2/3 each
    const std::size_t first = before(k - 1);
    const std::size_t last = after(k);
    const double mean_step = (sorted_[last] - sorted_[first]) / static_cast<double>(last - first);
    return sorted_[k] - sorted_[k - 1] < hole && mean_step >= crowded * period;
  }

  std::vector<std::size_t> rank_;  // of each message in `order`
  std::vector<double> sorted_;     // s
  std::vector<double> fit_up_to_{0.0};
};

/// The messages before which the clock was set back, of those the largest settings only: a smaller step can
/// be judged once the overlap around it is gone.
std::vector<std::size_t> clock_settings(std::span<const double> times, const SortedTrial& trial) {
  const auto step_back = [&](std::size_t i) { return times[i - 1] - times[i]; };
  std::vector<std::size_t> settings;
  double largest = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (step_back(i) <= 0 || trial.mends_step_to(i)) continue;
    settings.push_back(i);
    largest = std::max(largest, step_back(i));
  }
  std::erase_if(settings, [&](std::size_t i) { return step_back(i) < largest / 2; });
  return settings;
}

void append_in_order(std::span<const double> times, std::vector<std::size_t>& order) {
  const std::size_t first = order.size();
  if (std::ranges::is_sorted(times)) {
    for (std::size_t i = 0; i < times.size(); ++i) order.push_back(first + i);
    return;
  }
  std::vector<std::size_t> ends;
  {
    const SortedTrial trial(times);  // freed before the stretches get their own
    ends = clock_settings(times, trial);
    if (ends.empty()) {
      for (const std::size_t i : trial.order) order.push_back(first + i);
      return;
    }
  }
  ends.push_back(times.size());
  for (std::size_t start = 0; const std::size_t end : ends) {
    append_in_order(times.subspan(start, end - start), order);
    start = end;
  }
}

}  // namespace

std::vector<std::size_t> order_of_events(std::span<const double> log_times) {
  std::vector<std::size_t> order;
  order.reserve(log_times.size());
  append_in_order(log_times, order);
  return order;
}

}  // namespace wayscan::detail

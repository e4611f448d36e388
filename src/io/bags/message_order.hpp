#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace wayscan::detail {

/// The positions of a topic's messages in the order in which they happened, from their log times (s) in the
/// order of the file. Where the times go back, either the file is shuffled or the recorder's clock was set.
/// Sorting mends the first: the pieces join at the usual period. After the second it would make them overlap
/// or leave a hole between them, so only what lies between two settings of the clock is sorted.
std::vector<std::size_t> order_of_events(std::span<const double> log_times);

}  // namespace wayscan::detail

// Log times that go back: a shuffled file, or a clock that was set.
#include "io/bags/message_order.hpp"

#include <numeric>

#include "support/numbered_scans.hpp"

namespace wayscan::test {
namespace {

std::vector<int> counting(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// Whether events that are stored in this order come back as 0, 1, 2 and so on. They are logged at 10 Hz with
/// some jitter, and from event `set_at` on the clock is `set_by` seconds off.
bool comes_in_order(const std::vector<int>& stored, Random& random, int set_at = 0, double set_by = 0) {
  std::vector<double> times;
  times.reserve(stored.size());
  for (const int event : stored)
    times.push_back(1.7e9 + 0.1 * event + random.uniform(-0.01, 0.01) + (event >= set_at ? set_by : 0));
  return std::ranges::is_sorted(detail::order_of_events(times), {}, [&](std::size_t i) { return stored[i]; });
}

}  // namespace

TEST_CASE("a shuffled file is sorted, whatever the shuffle") {
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    Random random(seed);
    const auto below = [&](int end) { return static_cast<int>(random.uniform(0, end)); };
    const int count = 12 + below(200);
    std::map<std::string, std::vector<int>> stored;
    for (const char* how : {"stretches", "neighbours", "reversed", "overlapping chunks", "at random"})
      stored[how] = counting(count);
    const auto start = stored["stretches"].begin() + below(count / 2);
    std::rotate(start, start + 1 + below(count / 2 - 1), stored["stretches"].end());
    for (int i = 1; i < count; i += 2 + below(9))
      std::swap(stored["neighbours"][i - 1], stored["neighbours"][i]);
    std::ranges::reverse(stored["reversed"]);
    std::ranges::stable_sort(stored["overlapping chunks"], {}, [](int i) { return std::pair(i / 8, i % 2); });
    for (int i = 1; i < count; ++i) std::swap(stored["at random"][i], stored["at random"][below(i + 1)]);
    // Scans that the recorder missed leave holes too, be it at a seam.
    stored["with losses"] = counting(200);
    std::erase_if(stored["with losses"], [&](int i) { return i % 50 == 20; });
    std::ranges::rotate(stored["with losses"], stored["with losses"].begin() + (seed % 2 == 0 ? 96 : 69));
    for (const auto& [how, order] : stored) {
      CAPTURE(seed, how);
      CHECK(comes_in_order(order, random));
    }
  }
}

TEST_CASE("a clock that was set back by any amount keeps the file's order, but for swapped neighbours") {
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Random random(seed);
    const int count = static_cast<int>(random.uniform(40, 300));
    const int set_at = static_cast<int>(random.uniform(10, count - 10));
    const double back = 0.1 * std::pow(10, random.uniform(0, seed % 4 == 0 ? 9 : 3));
    if (std::abs(back - 0.1 * count) < 0.1) continue;  // the end then meets the start, as in a shuffled file
    CAPTURE(seed, count, set_at, back);
    std::vector<int> stored = counting(count);
    CHECK(comes_in_order(stored, random, set_at, -back));
    for (const int i : {3, count - 4}) std::swap(stored[i], stored[i + 1]);
    CHECK(comes_in_order(stored, random, set_at, -back));
  }
}

TEST_CASE("every kind of bag is sorted if shuffled, with a note, and left alone if its clock was set") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  CAPTURE(kind.extension, kind.compression);
  TemporaryFolder folder;
  BagMessages messages = scans_and_imu(kind.wire, 0, 12);
  std::rotate(messages.begin() + 4, messages.begin() + 14, messages.end());
  std::swap(messages[0], messages[2]);
  Notes notes;
  CHECK(scan_numbers(folder.write("a", kind.bytes(messages)), {.notify = notes}) == counting(12));
  CHECK_THAT(notes.text, mentions("/points are stored out of order"));

  messages = scans_and_imu(kind.wire, 0, 12);
  const double back = GENERATE(0.3, 0.5, 1e8);
  for (BagMessage& message : std::span(messages).subspan(14)) message.log_time -= back;
  notes.text.clear();
  CHECK(scan_numbers(folder.write("a", kind.bytes(messages)), {.notify = notes}) == counting(12));
  CHECK_THAT(notes.text, !mentions("out of order"));
}

}  // namespace wayscan::test

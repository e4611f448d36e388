#include "wayscan/grid/detail/kernels.hpp"
#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("the pattern kernel keeps the best of its sums") {
  Random random(1);
  std::vector<std::uint8_t> pixels(2000);
  for (std::uint8_t& pixel : pixels)
    pixel = static_cast<std::uint8_t>(random.index(detail::max_pattern_pixel + 1));
  std::vector<int> offsets(101);
  for (int& offset : offsets) offset = static_cast<int>(random.index(1800)) - 900;
  on_every_instruction_set([&] {
    std::vector<std::int16_t> best(detail::pattern_lanes, 350);
    std::vector<std::int16_t> labels(detail::pattern_lanes, 1);
    detail::keep_best_pattern(&pixels[900], offsets, 2, best.data(), labels.data());
    for (int lane = 0; lane < detail::pattern_lanes; ++lane) {
      int sum = 0;
      for (const int offset : offsets) sum += pixels[900 + lane + offset];
      CHECK((best[lane] == std::max(sum, 350) && labels[lane] == (sum > 350 ? 2 : 1)));
    }
  });
}

}  // namespace wayscan::test

#include "wayscan/grid/detail/kernels.hpp"
#include "support/instruction_sets.hpp"
#include "support/scenes.hpp"
#include "wayscan/grid/detail/free_ranges.hpp"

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

TEST_CASE("free ranges answer for many points as a range image does for each") {
  const PointCloud scan = cloud_at(street(), car_at(0));
  PointCloud places = random_cloud(2, 5003, 20);
  for (Point3& place : places.points) place.z() /= 5;
  places.points.insert(places.points.end(), {{0, 0, 9}, {std::nanf(""), 0, 0}, {1e20F, 0, 0}});
  const Pose3 T_sensor_places = Pose3::from_euler(0.02, -0.03, 1, {1, 0.5, 0});
  const PointCloud seen = transformed(places, T_sensor_places);
  on_every_instruction_set([&] {
    RangeImage image(radians(0.7));
    image.assign(scan.points);
    std::vector<int> counts(places.size());
    detail::FreeRanges(image).count_free(places.points, T_sensor_places, 0.3F, counts);
    int differing = 0;
    for (std::size_t i = 0; i < places.size(); ++i)
      differing += static_cast<int>((counts[i] == 1) != image.is_free(seen.position(i).cast<float>(), 0.3F));
    CHECK(differing <= 2);  // rounding may put a place in the next pixel
    CHECK(std::ranges::count(counts, 1) > 200);
    CHECK(std::ranges::count(counts, 0) > 200);
  });
}

}  // namespace wayscan::test

#include "wayscan/phase/place_descriptor.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::test {

TEST_CASE("a place resembles itself from any heading more than it resembles others") {
  PlaceDescriber describer;
  const auto describe = [&](std::uint64_t seed, const Pose3& pose) {
    return describer.describe(draw_scan(cloud_at(street(seed), pose)).image);
  };
  std::vector<PlaceDescriptor> places;
  places.reserve(8);
  for (std::uint64_t seed = 0; seed < 8; ++seed) places.push_back(describe(seed, car_at(0)));
  CHECK(places[0].similarity(places[0]) == Approx(1).margin(1e-3));
  CHECK(places[0].similarity({}) == 0);
  Random random(1);
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const PlaceDescriptor again = describe(seed, car_at(1.5, 1, random.uniform(-pi, pi)));
    const auto best = std::ranges::max_element(
        places, {}, [&](const PlaceDescriptor& place) { return again.similarity(place); });
    CHECK(static_cast<std::uint64_t>(best - places.begin()) == seed);
  }
}

}  // namespace wayscan::test

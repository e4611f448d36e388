#include "io/bags/cloud_messages.hpp"
#include "support/catch.hpp"
#include "support/ros_messages.hpp"

namespace wayscan::test {
namespace {

/// The rays start to the left, and go clockwise by quarter turns. Ranges count from 0.5 to 30 m.
std::string quarter_turns(Wire wire, float time_increment, const std::vector<float>& ranges,
                          const std::vector<float>& intensities) {
  const auto quarter = static_cast<float>(pi / 2);
  MessageWriter writer(wire, 12.5);
  writer.put(quarter, -4 * quarter, -quarter, time_increment, 0.1F, 0.5F, 30.0F);
  for (const std::vector<float>& values : {ranges, intensities}) {
    writer.put(static_cast<std::uint32_t>(values.size()));
    for (const float value : values) writer.put(value);
  }
  return writer.bytes();
}

}  // namespace

TEST_CASE("a LaserScan gives the rays that had a return, with their times") {
  const Wire wire = GENERATE(Wire::ros1, Wire::cdr, Wire::cdr_big_endian);
  Scan scan;
  const auto read = [&](const std::string& bytes) {
    return detail::read_cloud_message(
        {"sensor_msgs/LaserScan", wire == Wire::ros1 ? "ros1" : "cdr", 0, bytes}, scan, {});
  };
  constexpr float far = std::numeric_limits<float>::infinity();
  const std::vector<float> ranges{far, 2, 3, std::nanf(""), 0.5F, 0.4F, 31, -far, 30};
  const CloudDescription description =
      read(quarter_turns(wire, 0.0078125F, ranges, {0, 1, 2, 3, 4, 5, 6, 7, 8}));
  CHECK((scan.time == 12.5 && description.frame == "lidar" && description.time_unit == "s"));
  REQUIRE(scan.cloud.size() == 3);
  for (std::size_t i = 0; const Vector3& expected : {Vector3(2, 0, 0), Vector3(0, -3, 0), Vector3(0, 0.5, 0)})
    CHECK((scan.cloud.position(i++) - expected).norm() < 1e-5);
  CHECK(scan.cloud.intensities == std::vector<float>{1, 2, 4});
  CHECK(scan.cloud.times == std::vector{1 / 128.0F, 2 / 128.0F, 4 / 128.0F});

  CHECK(read(quarter_turns(wire, -0.0078125F, ranges, {})).first_point_time == -8 / 128.0);
  CHECK(scan.cloud.times == std::vector{7 / 128.0F, 6 / 128.0F, 4 / 128.0F});

  const std::string untimed = quarter_turns(wire, 0, ranges, {1});
  read(untimed);
  CHECK((scan.cloud.size() == 3 && !scan.cloud.has_time() && !scan.cloud.has_intensity()));
  for (std::size_t size = 0; size < untimed.size(); ++size)
    CHECK_THROWS_AS(read(untimed.substr(0, size)), detail::Malformed);
}

}  // namespace wayscan::test

#include "support/catch.hpp"
#include "support/rigs.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/io/recording.hpp"

namespace wayscan::test {
namespace {

/// Its times run from 0 to 0.1 s.
PointCloud timed_fan() {
  PointCloud cloud = random_cloud(1, 201, 20);
  for (std::size_t i = 0; i < cloud.size(); ++i) cloud.times.push_back(static_cast<float>(i) / 2000);
  return cloud;
}

std::vector<Scan> scans_in(const BagMessages& messages, Notes& notes) {
  TemporaryFolder folder;
  Recording recording = open_recording(folder.write("a.mcap", mcap(messages, "", "cdr")), {.notify = notes});
  std::vector<Scan> scans;
  for (Scan scan; recording.read(scan);) scans.push_back(scan);
  return scans;
}

}  // namespace

TEST_CASE("a sweep is tied to its stamp by the points' times") {
  struct Driver {
    double first;  // the stored time of the first point, less the stamp if `absolute`
    bool absolute;
    double expected;  // s from the stamp to the first point
  };
  const Driver driver =
      GENERATE(Driver{0, false, 0}, Driver{-0.1, false, -0.1}, Driver{0.03, false, 0.03}, Driver{0, true, 0},
               Driver{-0.13, true, -0.13}, Driver{-37, true, 0}, Driver{4000 - epoch, true, 0});
  BagMessages messages;
  for (const double stamp : {epoch, epoch + 0.1, epoch + 0.2}) {
    const double first = driver.first + (driver.absolute ? stamp : 0);
    messages.push_back(
        CloudMessage{.time_field = [&](double time) { return raw(first + time); }}(stamp, timed_fan()));
  }
  Notes notes;
  const Scan scan = scans_in(messages, notes).at(1);
  CHECK(scan.time == Approx(epoch + 0.1).epsilon(0).margin(1e-6));
  CHECK(scan.cloud.times.front() == 0);
  CHECK(scan.cloud.time_origin == Approx(driver.expected).margin(1e-5));
  CHECK((notes.text.find("another clock") != std::string::npos) == (driver.first < -1));
}

TEST_CASE("point times of 64 bits are read, whatever they are declared as") {
  constexpr std::uint8_t uint8 = 2;
  constexpr std::uint8_t float64 = 8;
  const std::int64_t base = GENERATE(std::int64_t{1'700'000'000'000'000'000}, std::int64_t{0});
  const auto nanoseconds = [&](double time) { return raw(base + std::llround(1e9 * time)); };
  const auto seconds = [](double time) { return raw(epoch + time); };
  for (const CloudMessage& message : {CloudMessage{.time_field = nanoseconds, .type = uint8, .count = 8},
                                      CloudMessage{.time_field = nanoseconds, .type = float64},
                                      CloudMessage{.time_field = seconds, .type = uint8, .count = 8}}) {
    Notes notes;
    const PointCloud cloud = scans_in({message(epoch, timed_fan())}, notes).at(0).cloud;
    REQUIRE(cloud.has_time());
    CHECK(cloud.times[50] == Approx(0.025).margin(1e-5));
    CHECK(detail::pose_delay(cloud) == Approx(0.05).margin(1e-5));
  }
}

TEST_CASE("times that outlast the scans' period are scaled to it, and those of a slow scanner are not") {
  const double period = GENERATE(0.1, 0.5);
  const double span = GENERATE(0.5, 1.0, 1023.0);
  BagMessages messages;
  for (int i = 0; i < 4; ++i)
    messages.push_back(CloudMessage{.time_field = [&](double time) { return raw(10 * span * time); }}(
        epoch + i * period, timed_fan()));
  Notes notes;
  CHECK(scans_in(messages, notes).at(0).cloud.times.back() == Approx(period).margin(1e-4));
  CHECK((notes.text.find("scaled") != std::string::npos) == (span != period));
}

TEST_CASE("where the stamps stand still, the points' clock tells the time") {
  BagMessages messages;
  for (int i = 0; i < 5; ++i) {
    messages.push_back(CloudMessage{.time_field = [&](double time) { return raw(900 + i / 10.0 + time); }}(
        epoch, timed_fan()));
    messages.back().log_time += i / 10.0;
  }
  Notes notes;
  CHECK(detail::pose_delay(scans_in(messages, notes).at(4).cloud) == Approx(0.45).margin(1e-4));
  CHECK_THAT(notes.text, mentions("scan 1 repeats"));
}

}  // namespace wayscan::test

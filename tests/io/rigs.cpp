#include "support/rigs.hpp"

#include "support/catch.hpp"
#include "wayscan/io/recording.hpp"

namespace wayscan::test {
namespace {

const Pose3 front_mount = Pose3::from_euler(0, 0.1, 0.2, {2, 0.5, 1.8});
const Pose3 rear_mount = Pose3::from_euler(0.05, 0, 3, {-1, -0.5, 1.6});
const std::vector<StaticLink> roof_links{{"base_link", "front", front_mount},
                                         {"base_link", "/rear", rear_mount}};

/// Each LiDAR sees one point, at (number of the sweep + 5, 0, 0) on the vehicle, and has one missing return.
BagMessages two_lidars(const std::string& rear_topic, const std::vector<double>& stamps, double rear_later,
                       Wire wire = Wire::cdr) {
  BagMessages messages;
  for (std::size_t i = 0; i < stamps.size(); ++i) {
    const auto seen_from = [&](const Pose3& mount) {
      const Vector3 point = mount.inverse() * Vector3(static_cast<double>(i) + 5, 0, 0);
      return PointCloud{.points = {point.cast<float>(), Point3::Zero()}};
    };
    messages.push_back(CloudMessage{"front"}(stamps[i], seen_from(front_mount), wire));
    messages.push_back(CloudMessage{"rear", rear_topic}(stamps[i] + rear_later, seen_from(rear_mount), wire));
  }
  return messages;
}

std::vector<double> steady_stamps(int count, double jump = 0) {
  std::vector<double> stamps(count);
  for (int i = 0; i < count; ++i) stamps[i] = epoch + i / 10.0 + (2 * i < count ? 0 : jump);
  return stamps;
}

}  // namespace

TEST_CASE("LiDARs on one topic or on two are merged by their extrinsics, across jumps of the clock") {
  const std::string rear_topic = GENERATE("/points", "/rear/points");
  const double rear_later = GENERATE(0.0, 0.05, -0.03);
  const double jump = GENERATE(0.0, -500.0, 1e6);
  const Wire wire = GENERATE(Wire::cdr, Wire::ros1);
  BagMessages messages = two_lidars(rear_topic, steady_stamps(12, jump), rear_later, wire);
  for (std::size_t i = 0; i < messages.size(); ++i)
    messages[i].log_time = epoch + static_cast<double>(i) / 20;
  messages.insert(messages.begin(), tf_static(roof_links, wire));
  TemporaryFolder folder;
  const std::string bytes = wire == Wire::cdr ? mcap(messages, "zstd", "cdr") : ros1_bag(messages, "none");
  Recording recording =
      open_recording(folder.write("bag", bytes), {.stride = GENERATE(1U, 2U), .base_frame = "base_link"});
  CHECK(recording.info().frame == "front");
  CHECK(recording.info().total_scans == 12);
  CHECK(recording.info().lidars == 2);
  CHECK(metres_between(recording.info().T_base_lidar.value_or(Pose3()), front_mount) < 1e-9);
  for (Scan scan; recording.read(scan);) {
    REQUIRE(scan.cloud.size() == 3);
    CHECK((scan.cloud.points[2] - scan.cloud.points[0]).norm() < 1e-4);
    CHECK(scan.cloud.times[2] - scan.cloud.times[0] == Approx(rear_later).margin(1e-5));
  }
}

TEST_CASE("without extrinsics the frames are named, and mounts take their place") {
  TemporaryFolder folder;
  const std::string rear_topic = GENERATE("/points", "/rear/points");
  const auto path = folder.write("a.mcap", sorted_mcap(two_lidars(rear_topic, steady_stamps(4), 0.05)));
  CHECK_THROWS_WITH(open_recording(path),
                    mentions("frame front") && mentions("frame rear") && mentions("--mount"));
  CHECK_THROWS_WITH(open_recording(path, {.topic = "/points," + rear_topic}),
                    mentions("extrinsics are unknown"));
  Recording recording = open_recording(path, {.mounts = {{"front", front_mount}, {"rear", rear_mount}}});
  Scan scan;
  REQUIRE(recording.read(scan));
  CHECK((scan.cloud.points.at(2) - scan.cloud.points[0]).norm() < 1e-4);
}

TEST_CASE("one topic of several can be chosen, and a copy in the same frame is not merged") {
  TemporaryFolder folder;
  BagMessages messages = two_lidars("/rear/points", steady_stamps(4), 0);
  messages.push_back(tf_static(roof_links));
  const auto path = folder.write("a.mcap", sorted_mcap(messages));
  CHECK(open_recording(path, {.topic = "rear/points"}).info().lidars == 1);
  CHECK(open_recording(path, {.topic = "/rear/points, /points"}).info().frame == "rear");
  CHECK_THROWS_WITH(open_recording(path, {.base_frame = "chassis"}), mentions("base_link, front, rear"));
  messages.push_back(CloudMessage{"front", "/filtered"}(epoch, random_cloud(1, 5, 9)));
  CHECK_THROWS_WITH(open_recording(folder.write("b.mcap", sorted_mcap(messages))), mentions("choose one"));
}

TEST_CASE("a LiDAR on another clock is left out, with a warning") {
  TemporaryFolder folder;
  BagMessages messages = two_lidars("/rear/points", steady_stamps(12), GENERATE(-37.0, 37.0));
  messages.push_back(tf_static(roof_links));
  Notes notes;
  Recording recording = open_recording(folder.write("a.mcap", sorted_mcap(messages)), {.notify = notes});
  for (Scan scan; recording.read(scan);) CHECK(scan.cloud.size() == 2);
  CHECK_THAT(notes.text, mentions("rear has no sweeps"));
}

TEST_CASE("frames that only number the scans are one LiDAR") {
  TemporaryFolder folder;
  BagMessages messages;
  for (const double stamp : steady_stamps(20))
    messages.push_back(CloudMessage{std::to_string(messages.size())}(stamp, random_cloud(1, 5, 9)));
  Recording recording = open_recording(folder.write("a.mcap", sorted_mcap(messages)));
  std::size_t scans = 0;
  for (Scan scan; recording.read(scan);) ++scans;
  CHECK(scans == 20);
}

TEST_CASE("a second LiDAR that joins a topic late is not taken for the first") {
  TemporaryFolder folder;
  BagMessages messages = two_lidars("/points", steady_stamps(24), 0.05);
  // It comes after the places that are probed.
  std::erase_if(messages, [](const BagMessage& message) {
    return message.bytes.find("rear") != std::string::npos && message.log_time < epoch + 2.1;
  });
  const bool linked = GENERATE(true, false);
  if (linked) messages.push_back(tf_static(roof_links));
  Recording recording = open_recording(folder.write("a.mcap", sorted_mcap(messages)));
  std::size_t refused = 0;
  for (std::size_t i = 0; i < recording.info().scans; ++i) {
    try {
      Scan scan;
      recording.read(scan);
      if (linked) CHECK((front_mount * scan.cloud.position(0)).tail<2>().norm() < 1e-4);
    } catch (const FileError& error) {
      CHECK_THAT(error.what(), mentions("front and rear"));
      ++refused;
    }
  }
  CHECK((refused > 0) == !linked);
}

}  // namespace wayscan::test

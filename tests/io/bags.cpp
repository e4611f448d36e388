#include "support/numbered_scans.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::test {

TEST_CASE("every kind of bag gives back its scans, and any selection of them") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  CAPTURE(kind.extension, kind.compression);
  TemporaryFolder folder;
  const auto path = folder.write("a b%?#" + kind.extension, kind.bytes(scans_and_imu(kind.wire, 0, 9)));
  Notes notes;
  CHECK(scan_numbers(path, {.notify = notes}) == std::vector{0, 1, 2, 3, 4, 5, 6, 7, 8});
  CHECK(notes.text == "point times come from 't', in ns\n");
  CHECK(scan_numbers(path, {.first = 2, .stride = 3}) == std::vector{2, 5, 8});
  CHECK(scan_numbers(folder.path(), {.first = 7, .count = 1}) == std::vector{7});
  const std::vector<Topic> topics = list_topics(path);
  CHECK((topics.at(0).name == "/imu" && topics[0].type == "sensor_msgs/Imu" && topics[0].messages == 9));
}

TEST_CASE("organized clouds with padded rows, and Livox messages, are read") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  TemporaryFolder folder;
  const auto path =
      folder.write("unnamed", kind.bytes({point_cloud2(kind.wire, numbered_scan(1), "/points", 4),
                                          livox_message(kind.wire, numbered_scan(2))}));
  CHECK(scan_numbers(path, {.topic = "points"}) == std::vector{1});
  CHECK(scan_numbers(path, {.topic = "/livox/lidar"}) == std::vector{2});
  CHECK_THROWS_WITH(open_recording(path),
                    mentions("several topics") && mentions("/points") && mentions("/livox/lidar"));
  CHECK_THROWS_WITH(open_recording(path, {.topic = "/x"}), mentions("no topic '/x'") && mentions("/points"));
}

TEST_CASE("the parts of a split bag join in order") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  TemporaryFolder folder;
  for (int first = 0; const std::string part : {"a_0", "a_1", "a_2", "a_10"}) {
    folder.write(part + kind.extension, kind.bytes(scans_and_imu(kind.wire, first, first + 2)));
    first += 2;
  }
  CHECK(scan_numbers(folder.write("metadata.yaml", "")) == std::vector{0, 1, 2, 3, 4, 5, 6, 7});
  folder.write("a_11" + kind.extension, "");
  Notes notes;
  CHECK(scan_numbers(folder.path(), {.first = 1, .stride = 5, .notify = notes}) == std::vector{1, 6});
  CHECK_THAT(notes.text, mentions("the file is empty; this part is left out"));
  open_recording(folder / ("a_0" + kind.extension), {.notify = notes});
  CHECK_THAT(notes.text, mentions("one part of a split bag"));
}

TEST_CASE("a bag with only raw packets lists its topics, and says what to do") {
  const auto [type, advice] = GENERATE(
      table<std::string, std::string>({{"velodyne_msgs/VelodyneScan", "pip install 'wayscan[velodyne]'"},
                                       {"ouster_ros/PacketMsg", "pip install 'wayscan[ouster]'"},
                                       {"pandar_msgs/PandarScan", "the sensor's driver"}}));
  const std::string bag = db3({{"/packets", type, 1, "raw"}}, "");
  CHECK_THROWS_WITH(open_recording(TemporaryFolder().write("a.db3", bag)),
                    mentions("/packets  " + type) && mentions(advice));
}

TEST_CASE("a bag that is cut off anywhere gives its whole messages, with a warning") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  const BagMessages messages = scans_and_imu(kind.wire, 0, 9);
  const std::string whole = kind.bytes(messages);
  TemporaryFolder folder;
  for (std::size_t size = whole.size() / 2; size < whole.size(); size += 997) {
    CAPTURE(kind.extension, kind.compression, size);
    const std::string cut = whole.substr(0, size);
    Notes notes;
    std::vector<int> numbers = scan_numbers(folder.write("a" + kind.extension, cut), {.notify = notes});
    CHECK_THAT(notes.text, mentions("cut off"));
    std::erase(numbers, -1);
    CHECK(numbers.back() + 1 == std::ssize(numbers));
    // Plain messages can be counted in the bytes. Of others, at most a chunk or a page's worth is lost.
    const auto plain = std::ranges::count_if(messages, [&](const BagMessage& message) {
      return message.topic == "/points" && cut.find(message.bytes) != std::string::npos;
    });
    CHECK(std::ssize(numbers) >= plain);
    CHECK(numbers.size() + 2 >= 9 * size / whole.size());
  }
}

TEST_CASE("a ROS 1 bag's last chunk is read although its sizes were never written") {
  const std::string compression = GENERATE("none", "lz4");
  std::string bag = ros1_bag(scans_and_imu(Wire::ros1, 0, 3), compression);
  bag.replace(bag.find("index_pos=") + 10, 8, 8, 0);
  const std::size_t sizes = bag.rfind("size=") + 5;
  std::uint32_t length = 0;
  std::memcpy(&length, &bag[sizes + 4], 4);
  bag = bag.replace(sizes, 8, 8, 0).substr(0, sizes + 8 + length) + std::string(4096, 0);
  CHECK(scan_numbers(TemporaryFolder().write("a.bag.active", bag)) == std::vector{0, 1, 2});
}

TEST_CASE("a damaged chunk costs only its own scans") {
  TemporaryFolder folder;
  std::string file = mcap(scans_and_imu(Wire::cdr, 0, 6), "", "cdr");
  file[file.find(point_cloud2(Wire::cdr, numbered_scan(3)).bytes) + 500] ^= 1;
  CHECK(scan_numbers(folder.write("a.mcap", file)) == std::vector{0, 1, 2, -1, -1, 5});

  // Where the record itself is gone, the index leads to the next.
  std::string bag = ros1_bag(scans_and_imu(Wire::ros1, 0, 6), "lz4");
  bag.replace(bag.find("compression=", bag.find("compression=") + 1) - 16, 40, 40, 0);
  CHECK(scan_numbers(folder.write("a.bag", bag)) == std::vector{0, 1, 3, 4, 5, -1});
}

TEST_CASE("an MCAP's summary names the channels of a damaged chunk, unless it fails its own checksum") {
  TemporaryFolder folder;
  const std::string whole = mcap(scans_and_imu(Wire::cdr, 0, 6), "", "cdr");
  const std::size_t checksum_at = whole.size() - 12;
  std::uint64_t summary = 0;
  std::memcpy(&summary, &whole[checksum_at - 16], 8);
  std::string file = whole;
  file.replace(file.find("/points") - 60, 100, 100, 0);
  if (GENERATE(false, true)) file[file.rfind(raw('\13', std::uint64_t{66}))] = '\x80';  // no statistics
  CHECK(scan_numbers(folder.write("a.mcap", file)) == std::vector{-1, -1, 2, 3, 4, 5});

  file = whole;
  file.replace(checksum_at, 4, raw(libdeflate_crc32(0, &file[summary], checksum_at - summary)));
  Notes notes;
  list_topics(folder.write("a.mcap", file), notes);
  CHECK(notes.text.empty());
  file[file.rfind("/points") + 1] = 'j';
  CHECK(list_topics(folder.write("a.mcap", file), notes).at(1).name == "/points");
  CHECK_THAT(notes.text, mentions("summary fails its checksum"));
}

TEST_CASE("a type may be spelt as in IDL") {
  BagMessage message = point_cloud2(Wire::cdr, numbered_scan(4));
  message.type = GENERATE("sensor_msgs::msg::PointCloud2", "::sensor_msgs::msg::dds_::PointCloud2_");
  TemporaryFolder folder;
  const auto path = folder.write("a.mcap", mcap({message}, "", "cdr"));
  CHECK(list_topics(path).at(0).type == "sensor_msgs/PointCloud2");
  CHECK(scan_numbers(path) == std::vector{4});
}

TEST_CASE("a ROS 2 stamp may be negative, and its CDR of version 2") {
  BagMessage message = imu_message(Wire::cdr, 0.25);
  message.bytes.replace(4, 4, raw(-2));
  if (const char kind = GENERATE('\1', '\7', '\x11'); kind != 1)
    message.bytes.erase(24, 4)[1] = kind;  // no padding
  const ImuReading imu = read_imu(TemporaryFolder().write("a.db3", db3({message}, ""))).at(0);
  CHECK((imu.time == -1.75 && imu.turn_rate == Vector3(0.1, 0.2, 0.3)));
}

TEST_CASE("a database is read in the order of its stamps") {
  BagMessages messages = scans_and_imu(Wire::cdr, 0, 3);
  std::swap(messages[0], messages[4]);
  CHECK(scan_numbers(TemporaryFolder().write("a.db3", db3(messages, ""))) == std::vector{0, 1, 2});
}

TEST_CASE("sizes beyond the limits or the file are refused") {
  TemporaryFolder folder;
  const auto first_error = [&](const std::string& name, const std::string& bytes) {
    Scan scan;
    open_recording(folder.write(name, bytes)).read(scan);
  };
  std::string bag = ros1_bag(scans_and_imu(Wire::ros1, 0, 1), "lz4");
  CHECK_THROWS_WITH(first_error("a.bag", bag.replace(bag.find("size=") + 5, 4, raw(4'000'000'000U))),
                    mentions("over the limit"));
  BagMessage cloud = point_cloud2(Wire::ros1, numbered_scan(0));
  cloud.bytes.replace(cloud.bytes.find("lidar") + 5, 8, raw(4'000'000'000U, 4'000'000'000U));
  CHECK_THROWS_WITH(first_error("a.bag", ros1_bag({cloud}, "none")),
                    mentions("message 0 of /points") && mentions("cannot hold"));
  CHECK_THROWS_WITH(first_error("a.mcap", mcap({cloud}, "", "protobuf")), mentions("'protobuf'"));
  CHECK_THROWS_WITH(first_error("a.mcap", "\x28\xB5\x2F\xFD...."), mentions("zstd -d"));
}

TEST_CASE("GNSS, IMU and odometry come from every kind of bag") {
  const BagKind kind = GENERATE(from_range(bag_kinds));
  const Wire wire = kind.wire;
  TemporaryFolder folder;
  const auto path =
      folder.write("a" + kind.extension,
                   kind.bytes({nav_sat_fix(wire, 5, -1, {1, 1, 1}), odometry_message(wire, 5.5, 1),
                               imu_message(wire, 5.75), nav_sat_fix(wire, 6, 0, {49.011, 8.42, 112.5}),
                               odometry_message(wire, 6.5, 8)}));
  const std::vector<GnssFix> fixes = read_gnss(path);
  REQUIRE(fixes.size() == 1);
  CHECK((fixes[0].time == 6 && fixes[0].sigma == 2));
  CHECK((fixes[0].place.latitude == 49.011 && fixes[0].place.longitude == 8.42 &&
         fixes[0].place.altitude == 112.5));
  const ImuReading imu = read_imu(path).at(0);
  CHECK((imu.time == 5.75 && imu.turn_rate == Vector3(0.1, 0.2, 0.3) &&
         imu.acceleration == Vector3(1, 2, 9.8)));
  CHECK(imu.orientation.value().z() == Approx(0.6));
  const Trajectory poses = read_trajectory(path);
  CHECK(poses.times == std::vector{5.5, 6.5});
  CHECK(poses.poses.at(1).translation() == Vector3(8, 2, 3));
  CHECK(poses.poses[1].yaw() == Approx(2 * std::asin(0.6)));
  CHECK(read_vehicle_log(path).at(1).speed == 7);
}

}  // namespace wayscan::test

// What only the Python package's extras read. Here none is installed.
#include "support/bags.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/numbered_scans.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/sensor_logs.hpp"

namespace wayscan::test {

TEST_CASE("a capture is refused with the extras that read it, in either byte order and as pcapng") {
  const std::string mark =
      GENERATE("\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1", "\x0A\x0D\x0D\x0A");
  TemporaryFolder folder;
  const std::filesystem::path capture = folder.write("capture", mark + std::string(40, '\0'));
  CHECK_THROWS_WITH(open_recording(capture),
                    mentions("'wayscan[ouster]'") && mentions("'wayscan[velodyne]'"));
  CHECK_THROWS_WITH(read_cloud(capture), mentions("'wayscan[velodyne]'"));
  CHECK_THROWS_WITH(read_imu(capture), mentions("'wayscan[ouster]'"));
  CHECK_THROWS_WITH(read_gnss(capture), mentions("is a capture"));
}

TEST_CASE("a folder of LAZ or E57 is refused as it is opened, and no LAZ is begun") {
  const std::string kind = GENERATE("laz", "e57");
  TemporaryFolder folder;
  for (const std::string name : {"scans/0.", "scans/1."}) folder.write(name + kind, "unread");
  CHECK_THROWS_WITH(open_recording(folder / "scans"), mentions("pip install 'wayscan[" + kind + "]'"));
  CHECK_THROWS_WITH(write_cloud(folder / "out/a.copc.laz", {}), mentions("pip install 'wayscan[laz]'"));
  CHECK(!exists(folder / "out"));
}

TEST_CASE("packets beside decoded messages need an extra only if they are named") {
  BagMessages messages = scans_and_imu(Wire::cdr, 0, 3);
  messages.push_back({"/os/lidar_packets", "ouster_ros/PacketMsg", 1, "raw"});
  messages.push_back({"/os/imu_packets", "ouster_ros/PacketMsg", 1, "raw"});
  TemporaryFolder folder;
  const std::filesystem::path bag = folder.write("a.db3", db3(messages, ""));
  CHECK(open_recording(bag).info().scans == 3);
  CHECK(!read_imu(bag).empty());
  CHECK_THROWS_WITH(open_recording(bag, {.topic = "/os/lidar_packets"}), mentions("'wayscan[ouster]'"));
  CHECK_THROWS_WITH(read_imu(bag, {.topic = "/os/imu_packets"}), mentions("'wayscan[ouster]'"));
}

}  // namespace wayscan::test

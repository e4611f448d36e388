// Which files of a ROS 2 bag are read, and files that are compressed as a whole.
#include <sys/resource.h>

#include <csignal>

#include "io/bags/bag.hpp"
#include "support/numbered_scans.hpp"
#include "support/scoped_variable.hpp"

namespace wayscan::test {
namespace {

std::string bag_metadata(const std::string& names) {
  return "rosbag2_bagfile_information:\n  version: 4\n  relative_file_paths: [" + names + "]\n";
}

}  // namespace

TEST_CASE("a bag whose files are compressed is read by any of its paths, and leaves nothing behind") {
  const BagKind kind = GENERATE(BagKind{".db3", "", Wire::cdr}, BagKind{".mcap", "", Wire::cdr});
  TemporaryFolder folder;
  const TemporaryFolder scratch;
  const ScopedVariable variable("TMPDIR", scratch.path());
  const std::string first = "a_0" + kind.extension + ".zstd";
  const std::string second = "a_1" + kind.extension + ".zstd";
  folder.write(first, compressed("zstd", kind.bytes(scans_and_imu(kind.wire, 0, 2))));
  const std::string long_part = compressed("zstd", kind.bytes(scans_and_imu(kind.wire, 2, 150)));
  folder.write(second, long_part);
  const auto metadata = folder.write("metadata.yaml", bag_metadata(first + ", " + second));
  CHECK(scan_numbers(metadata, {.stride = 70}) == std::vector{0, 70, 140});
  CHECK(scan_numbers(folder.path(), {.first = 149}) == std::vector{149});
  Notes notes;
  CHECK(scan_numbers(folder / first, {.notify = notes}) == std::vector{0, 1});
  CHECK_THAT(notes.text, mentions("one part of a split bag"));

  detail::Bag other = detail::Bag(metadata, {}).again();
  CHECK(is_empty(scratch.path()));
  folder.write(second, long_part.substr(0, long_part.size() - 100));
  other.select("", {"/Imu"}, "IMU readings");
  CHECK(other.read(149, [](const detail::Message& message) { return message.log_time; }) ==
        Approx(1.7e9 + 149 / 8.0).epsilon(1e-14));
  CHECK(scan_numbers(metadata, {.count = 3, .notify = notes}) == std::vector{0, 1, 2});
  CHECK_THAT(notes.text, mentions("compressed data is cut off"));
}

TEST_CASE("a compressed database is read whole, whatever the size of its pages") {
  const std::string file = db3(scans_and_imu(Wire::cdr, 0, 20), "", GENERATE(512, 4096, 65536));
  CHECK(scan_numbers(TemporaryFolder().write("a.db3.zstd", compressed("zstd", file)), {.first = 19}) ==
        std::vector{19});
}

TEST_CASE("a full temporary folder is an error, and not a shorter bag") {
  TemporaryFolder folder;
  folder.write("a_0.mcap", mcap(scans_and_imu(Wire::cdr, 0, 1), "", "cdr"));
  folder.write("a_1.mcap.zstd", compressed("zstd", mcap(scans_and_imu(Wire::cdr, 1, 9), "", "cdr")));
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{10000, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  std::string message;
  try {
    open_recording(folder.path());
  } catch (const FileError& error) {
    message = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  CHECK_THAT(message, mentions("a_1.mcap.zstd: cannot be unpacked") && mentions("TMPDIR"));
}

TEST_CASE("metadata.yaml says which files are read, and in which order") {
  const auto [text, numbers, note] = GENERATE(table<std::string, std::vector<int>, std::string>(
      {{bag_metadata("b.db3, a.db3"), {10, 11, 0, 1}, "and not c.db3"},
       {bag_metadata("old name/a.db3, old name/c.db3.zstd, a.db3"), {0, 1, 20, 21}, "and not b.db3"},
       {bag_metadata("a.db3, gone.db3, c.db3"), {0, 1, 20, 21}, "missing: gone.db3"},
       {bag_metadata("renamed.db3"), {0, 1, 10, 11, 20, 21}, "in its folder are read instead"},
       {"rosbag2_bagfile_information: [", {0, 1, 10, 11, 20, 21}, "is not a bag's YAML"}}));
  TemporaryFolder folder;
  for (int first = 0; const char* name : {"a.db3", "b.db3", "c.db3"}) {
    folder.write(name, db3(scans_and_imu(Wire::cdr, first, first + 2), ""));
    first += 10;
  }
  folder.write("metadata.yaml", text);
  Notes notes;
  CHECK(scan_numbers(folder / GENERATE("", "metadata.yaml"), {.notify = notes}) == numbers);
  CHECK_THAT(notes.text, mentions(note));
  CHECK_THROWS_WITH(open_recording(folder.write("empty/metadata.yaml", bag_metadata("a.db3"))),
                    mentions("missing: a.db3"));
}

}  // namespace wayscan::test

#include "support/catch.hpp"
#include "support/sample_files.hpp"
#include "support/scenes.hpp"

namespace wayscan::test {

TEST_CASE("a randomly damaged file is read, or refused with a FileError") {
  TemporaryFolder folder;
  Random random(1);
  for (const auto& [parser, bytes] : sample_files()) {
    CAPTURE(parser, bytes.size());
    const bool one_reader = parser == "kitti" || parser == "g2o" || parser == "manifest" ||
                            parser == "tile" || parser == "metadata" || parser == "laser" ||
                            bytes.starts_with("line,");
    CHECK(read_sample(parser, folder.write("a." + parser, bytes)) >= (one_reader ? 1 : 2));
    for (int trial = 0; trial < 60; ++trial) {
      std::string damaged = bytes;
      const auto somewhere = [&] {
        return static_cast<std::size_t>(random.uniform(0, static_cast<double>(bytes.size())));
      };
      for (int i = 0; i <= trial % 4; ++i)
        damaged[somewhere()] = static_cast<char>(static_cast<int>(random.uniform(0, 256)));
      if (trial % 5 == 0) damaged.resize(somewhere());
      CHECK_NOTHROW(read_sample(parser, folder.write("a." + parser, damaged)));
    }
  }
}

}  // namespace wayscan::test

#include "support/catch.hpp"
#include "support/shell.hpp"

namespace wayscan::test {

TEST_CASE("the flag --view names the extra before any work, and never takes the input for its file") {
  const Shell shell;
  shell.write_street("scans");
  const std::string command = GENERATE("odometry", "map", "localize scans/0.bin");
  for (const char* flag : {"--view", "--view a.rrd", "--view=a.rrd"}) {
    const Outcome refused = shell.run(command + " scans " + flag + " -o out");
    CHECK(refused.status == 1);
    CHECK_THAT(refused.err, mentions("pip install 'wayscan[view]'"));
  }
  const Outcome misplaced = shell.run(command + " --view scans -o out");
  CHECK(misplaced.status == 2);
  CHECK_THAT(misplaced.err, mentions("put --view after the input"));
  CHECK(!exists(shell / "out"));
}

}  // namespace wayscan::test

#include "wayscan/io/fusion_files.hpp"

#include "support/catch.hpp"
#include "support/files.hpp"

namespace wayscan::test {

TEST_CASE("loops are read by their columns' names, or else in order") {
  TemporaryFolder folder;
  const char* text =
      GENERATE("3 9 1 2 4 0 0 1 0\n", "To;From;qw;qx;qy;qz;score;x;y;z\n9;3;0;0;0;1;77;1;2;4\n");
  const Loop loop = read_loops(folder.write("loops.csv", text)).at(0);
  CHECK((loop.from_scan == 3 && loop.to_scan == 9));
  CHECK((loop.T_from_to * Vector3(1, 0, 0)).isApprox(Vector3(0, 2, 4)));
  CHECK_THROWS_WITH(read_loops(folder.write("loops.csv", "from,to,x,y\n3,9,1,2\n")),
                    mentions("no column 'z'"));
}

TEST_CASE("a mounting's header says where its quaternion has w") {
  const Pose3 mounting =
      read_mounting(TemporaryFolder().write("a.txt", "# x y z qw qx qy qz\n1 2 3 0.8 0 0 0.6\n"));
  CHECK(mounting.yaw() == Approx(2 * std::asin(0.6)));
}

}  // namespace wayscan::test

#include <png.h>

#include "support/catch.hpp"
#include "support/shell.hpp"
#include "support/stereo_street.hpp"
#include "wayscan/io/stereo_recording.hpp"
#include "wayscan/io/trajectory_file.hpp"

using namespace wayscan;
using namespace wayscan::test;

TEST_CASE("stereo reads KITTI's layouts, and explains what is wrong with a recording") {
  Shell shell;
  const StereoStreet street;
  for (int i = 0; i < 6; ++i) {
    const StereoPair pair = street.pair(0, weaving_camera(i));
    write_grey_image(shell / ("day/drive/image_02/data/" + std::to_string(i) + ".png"), pair.left);
    write_grey_image(shell / ("day/drive/image_03/data/" + std::to_string(i) + ".png"), pair.right);
  }
  CHECK_THAT(shell.run("stereo day/drive -o out").err, mentions("has no calibration"));
  CHECK_THAT(shell.run("stereo day -o out").err, mentions("holds no stereo pairs"));
  const std::string left = "P_rect_02: 360 0 310 36 0 360 90 0 0 0 1 0\n";
  shell.write("day/calib_cam_to_cam.txt", left);
  CHECK_THAT(shell.run("stereo day/drive -o out").err, mentions("has no camera 3"));
  shell.write("day/calib_cam_to_cam.txt", left + "P_rect_03: 360 0 310 230.4 0 360 90 0 0 0 1 0\n");
  CHECK_THAT(shell.run("stereo day/drive -o out").err, mentions("the baseline is -0.54"));
  shell.write("day/calib_cam_to_cam.txt", left + "P_rect_03: 360 0 310 -158.4 0 360 90 0 0 0 1 0\n");

  write_grey_image(shell / "day/drive/image_03/data/3.png", GreyImage(600, 188));
  const Outcome outcome = shell.run("stereo day/drive -o out --json");
  CHECK(outcome.status == 0);
  CHECK(outcome.number("lost_scans") == 1);
  CHECK_THAT(outcome.err, mentions("3.png: has 600 x 188 pixels, but the left image has 620 x 188"));
  CHECK(metres_between(read_trajectory(shell / "out/poses_kitti.txt").poses.at(5), weaving_camera(5)) < 0.02);
  CHECK_THAT(shell.run("fuse out out/poses_tum.txt -o fused.txt").out,
             mentions("dropped: out from pose 2 to 4"));

  const Outcome swapped = shell.script(
      "cd day/drive && mv image_02 x && mv image_03 image_02 && mv x image_03 && wayscan stereo . -o out "
      "--count 3");
  CHECK(swapped.status == 1);
  CHECK_THAT(swapped.err, mentions("no two pairs could be matched"));
}

TEST_CASE("colour images become grey, and a cut one is refused") {
  TemporaryFolder folder;
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = 3;
  png.height = 1;
  png.format = PNG_FORMAT_RGB;
  const std::array<std::uint8_t, 9> colours{255, 0, 0, 0, 255, 0, 200, 200, 200};
  REQUIRE(png_image_write_to_file(&png, (folder / "a.png").c_str(), 0, colours.data(), 0, nullptr) != 0);
  const GreyImage grey = read_grey_image(folder / "a.png");
  CHECK(grey(0, 0) == Approx(0.299 * 255).margin(1));
  CHECK(grey(1, 0) == Approx(0.587 * 255).margin(1));
  CHECK(grey(2, 0) == 200);
  CHECK_THROWS_WITH(read_grey_image(folder.write("b.png", contents(folder / "a.png").substr(0, 60))),
                    mentions("not a whole PNG"));
}

TEST_CASE("stereo drifts less on KITTI 01 than ORB-SLAM2's published run") {
  const auto data = real_data();
  if (!data) return;
  const Shell shell;
  const std::filesystem::path clip = *data / "kitti_stereo/01";
  CHECK(shell.run("stereo " + in_quotes(clip) + " -o out --json").number("lost_scans") == 0);
  const Outcome errors =
      shell.run("eval out/poses_kitti.txt " + in_quotes(clip / "poses.txt") + " --lengths 25 --json");
  CHECK(errors.number("drift_percent") < 6.3);
  CHECK(errors.number("drift_deg_per_100m") < 2.12);
}

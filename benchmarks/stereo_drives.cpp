// Stereo odometry on rendered drives. Prints a row for each: the rig's fault, the motion, whether it
// calibrates itself, drift in % and in degrees per 100 m, and the shares of steps that track and that lie
// within the 95 % bound of their covariance.
#include "support/stereo_drives.hpp"

#include <cstdio>
#include <string>

#include "wayscan/stereo/stereo_odometry.hpp"

namespace {

void score_stereo_drive(const char* fault_name, wayscan::test::RigFault fault,
                        const wayscan::test::StereoMotion& motion, std::uint64_t seed) {
  using namespace wayscan;
  constexpr int pairs = 30;
  const test::StereoDrive drive(test::street_with(fault, seed, motion.half_width), motion, pairs);
  for (const bool self_calibrate : {false, true}) {
    const test::StereoScore score = drive.score({.self_calibrate = self_calibrate});
    std::printf("%s,%s,%d,%.4f,%.4f,%.4f,%.4f\n", fault_name, motion.name, static_cast<int>(self_calibrate),
                100 * score.drift.translation, 100 * degrees(score.drift.rotation), score.tracking,
                score.within_bound);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace wayscan::test;
  constexpr int arguments = 2;
  if (argc != arguments) throw wayscan::InvalidArgument("usage: score_stereo ROUND, which sets the seeds");
  for (const auto& [name, fault] : {std::pair("sound", RigFault::none),
                                    {"noisy", RigFault::noise},
                                    {"bent", RigFault::bend},
                                    {"lens errors", RigFault::lenses},
                                    {"rippled", RigFault::ripple}}) {
    std::uint64_t seed = std::stoull(argv[1]) * stereo_motions.size();
    for (const StereoMotion& motion : stereo_motions) score_stereo_drive(name, fault, motion, ++seed);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

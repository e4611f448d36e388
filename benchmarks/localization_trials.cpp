// Trials of single scans on a map, for localization.py. Each prints "method,sigma,found,metres,degrees,ms"
// and then the fit: overlap, agreement, sharpness and iterations.
#include <chrono>
#include <cstdio>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/io/trajectory_file.hpp"
#include "wayscan/pipeline/known_poses.hpp"
#include "wayscan/pipeline/localizer.hpp"
#include "wayscan/pipeline/obstacle_icp.hpp"
#include "wayscan/pipeline/single_scan_localizer.hpp"

using namespace wayscan;

namespace {

class Trials {
 public:
  explicit Trials(const RasterSource& map) : locator_(map), rasterizer_(map.options) {}

  /// Fu et al.'s experiment. The other methods are given the true tilt, and are timed without
  /// rasterizing.
  void from_noisy_starts(const PointCloud& cloud, const Pose3& truth, double sigma, int trials) {
    const FlowMap window(locator_.map(), truth.translation().head<2>());
    const Pose3 level = Pose3::from_euler(0, 0, truth.yaw(), truth.translation()).inverse() * truth;
    const FlowScan scan(rasterizer_.rasterize(cloud, level), locator_.map().options.cell_size);
    for (int trial = 0; trial < trials; ++trial) {
      const Pose2 start =
          to_2d(truth) * Pose2{random_.normal(sigma), random_.normal(sigma), random_.normal(radians(sigma))};
      const auto icp = [&](int bins) {
        return FlowMatch{.T_map_scan = to_3d(align_obstacles(window, scan, start, {bins}).T_target_source)};
      };
      report("2D ICP", sigma, truth, [&] { return icp(1); });
      report("2.5D ICP", sigma, truth, [&] { return icp(16); });
      report("plain matcher", sigma, truth,
             [&] { return match_flow(window, scan, to_3d(start), FlowOptions::plain()); });
      report("matcher", sigma, truth, [&] { return match_flow(window, scan, to_3d(start)); });
      report("localizer", sigma, truth, [&] {
        const FlowMatch near = locator_.widen(cloud, start);
        return near.converged() ? near : locator_.search(cloud);
      });
    }
  }

  void from_a_good_start(const PointCloud& cloud, const Pose3& truth) {
    const Pose3 start = truth * to_3d({random_.normal(0.1), random_.normal(0.1), random_.normal(0.003)});
    report("refine", 0.1, truth, [&] { return locator_.refine(cloud, start); });
  }

  /// Takes a raw scan, as the first of a recording.
  void from_nowhere(const PointCloud& cloud, const Pose3& truth, const ScanOptions& options) {
    const Pose3 turn = Pose3::from_euler(0, 0, random_.uniform(-pi, pi));
    const Scan turned{0, transformed(cloud, turn.inverse())};
    report("search", 0, truth * turn, [&] {
      const Localization found = Localizer(locator_.map(), {.odometry = {.scan = options}}).add(turned);
      return FlowMatch{found.match, found.T_map_sensor, found.covariance, found.fit};
    });
  }

 private:
  static void report(const char* method, double sigma, const Pose3& truth,
                     const std::function<FlowMatch()>& run) {
    const auto start = std::chrono::steady_clock::now();
    const FlowMatch match = run();
    const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
    const Pose2 error = to_2d(truth).inverse() * to_2d(match.T_map_scan);
    std::printf("%s,%g,%d,%.4f,%.4f,%.2f,%.2f,%.2f,%.1f,%d\n", method, sigma,
                static_cast<int>(match.converged()), error.translation().norm(), degrees(error.angle()),
                elapsed.count(), match.fit.overlap, match.fit.agreement, match.fit.sharpness,
                match.iterations);
    std::fflush(stdout);
  }

  SingleScanLocalizer locator_;
  ScanRasterizer rasterizer_;
  detail::Random random_{1};
};

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv, argv + argc);
  if (argc < 7)
    throw Error(
        "usage: score_localization MAP RECORDING POSES_TUM FIRST STRIDE search|refine|SIGMA [TRIALS]");
  Trials trials(open_raster(words[1]));
  const RecordingOptions chosen{.first = std::stoul(words[4]), .stride = std::stoul(words[5])};
  Recording recording = open_recording(words[2], chosen);
  const Trajectory truth = read_trajectory(words[3]);
  const ScanOptions options{.elevation_offset = recording.info().elevation_offset};
  std::size_t line = chosen.first;
  for (Scan scan; recording.read(scan); line += chosen.stride) {
    const OdometryStep step = step_at(truth, truth.times.at(line));
    const PointCloud cloud = corrected_cloud(scan.cloud, step, options);
    if (words[6] == "search") {
      trials.from_nowhere(scan.cloud, step.T_world_sensor, options);
    } else if (words[6] == "refine") {
      trials.from_a_good_start(cloud, step.T_world_sensor);
    } else {
      trials.from_noisy_starts(cloud, step.T_world_sensor, std::stod(words[6]), std::stoi(words.at(7)));
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

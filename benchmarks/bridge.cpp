// Library calls for the Python benchmarks, so that they and the peers run in the same process.
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/fusion/fuse.hpp"
#include "wayscan/icp/align.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/phase/shift_correlator.hpp"
#include "wayscan/pipeline/register.hpp"

using namespace wayscan;

namespace {

using Rows = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;

std::span<const Point3> points_of(const float* xyz, int count) {
  return {reinterpret_cast<const Point3*>(xyz), static_cast<std::size_t>(count)};
}

}  // namespace

/// `pose` is 4x4, row by row: first the guess, and then the result. Returns whether that is accepted.
extern "C" int align_pair(const float* target, int target_size, const float* source, int source_size,
                          double* pose) {
  const Alignment3 match = align(points_of(target, target_size), points_of(source, source_size),
                                 {.initial = Pose3::from_matrix(Rows::Map(pose))});
  Rows::Map(pose) = match.T_target_source.matrix();
  return static_cast<int>(match.converged());
}

/// The same with no guess.
extern "C" int register_pair(const float* target, int target_size, const float* source, int source_size,
                             double* pose) {
  const auto cloud_of = [](std::span<const Point3> points) {
    return PointCloud{.points = {points.begin(), points.end()}};
  };
  const Alignment3 match =
      register_scans(cloud_of(points_of(target, target_size)), cloud_of(points_of(source, source_size)));
  Rows::Map(pose) = match.T_target_source.matrix();
  return static_cast<int>(match.converged());
}

/// The images have 256 x 256 pixels.
extern "C" void find_shift(const float* target, const float* source, double* shift) {
  static ShiftCorrelator correlator(256, 256);
  static std::array images{Image(256, 256), Image(256, 256)};
  std::copy_n(target, images[0].cells().size(), images[0].cells().begin());
  std::copy_n(source, images[1].cells().size(), images[1].cells().begin());
  std::ranges::copy(correlator.correlate(images[0], images[1]).shift, shift);
}

/// Poses are 4x4, row by row, and the loop says that the last is the first. Returns the seconds that `fuse`
/// took.
extern "C" double fuse_as_paper(const double* first, const double* second, double* fused, int count) {
  FusionInput a;
  FusionInput b;
  for (int i = 0; i < count; ++i) {
    a.trajectory.poses.push_back(Pose3::from_matrix(Rows::Map(first + 16 * i)));
    b.trajectory.poses.push_back(Pose3::from_matrix(Rows::Map(second + 16 * i)));
  }
  const detail::Stopwatch clock;
  const Fusion fusion = fuse(a, std::move(b),
                             {.rule = FusionRule::paper,
                              .synchronize = {.frames = SensorFrames::same},
                              .evidence = {.loops = {{0, a.trajectory.size() - 1}}}});
  const double seconds = clock.seconds();
  for (int i = 0; i < count; ++i) Rows::Map(fused + 16 * i) = fusion.trajectory.poses[i].matrix();
  return seconds;
}

/// Reads every scan, and returns the number of points.
extern "C" std::size_t read_points(const char* path) {
  Recording recording = open_recording(path);
  std::size_t points = 0;
  for (Scan scan; recording.read(scan);) points += scan.cloud.size();
  return points;
}

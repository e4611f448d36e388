// Library calls for the Python benchmarks, so that they and the peers run in the same process.
#include "wayscan/core/detail/stopwatch.hpp"
#include "wayscan/fusion/fuse.hpp"
#include "wayscan/icp/align.hpp"
#include "wayscan/io/recording.hpp"
#include "wayscan/phase/shift_correlator.hpp"

using namespace wayscan;

namespace {

PointCloud cloud_of(const float* xyz, int count) {
  const auto* points = reinterpret_cast<const Point3*>(xyz);
  return {.points = {points, points + count}};
}

}  // namespace

/// `pose` is 4x4, row by row: first the guess, and then the result.
extern "C" void align_pair(const float* target, int target_size, const float* source, int source_size,
                           double* pose) {
  Eigen::Map<Eigen::Matrix<double, 4, 4, Eigen::RowMajor>> matrix(pose);
  const Alignment3 match = align(cloud_of(target, target_size), cloud_of(source, source_size),
                                 {.initial = Pose3::from_matrix(matrix)});
  matrix = match.T_target_source.matrix();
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
  using Rows = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;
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

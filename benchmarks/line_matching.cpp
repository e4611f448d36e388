// Tables I and II of He et al. for one recording: matches local maps that share no scan, from a wrong start.
// Prints a row for each match: method, whether the lines fix the pose, m, m across the road, % of the way,
// ms.
#include <chrono>
#include <cstdio>
#include <set>
#include <wayscan/core/detail/random.hpp>
#include <wayscan/icp/align.hpp>
#include <wayscan/icp/align_lines.hpp>
#include <wayscan/io/recording.hpp>
#include <wayscan/io/trajectory_file.hpp>
#include <wayscan/lines/simplify.hpp>
#include <wayscan/pipeline/boundary_mapper.hpp>
#include <wayscan/pipeline/known_poses.hpp>

namespace {

using namespace wayscan;

/// Every second scan of a stretch, in the forms that are compared.
class Stretch {
 public:
  void add(const PointCloud& cloud, const OdometryStep& step) {
    if (!T_world_first_) T_world_first_ = step.T_world_sensor;
    mapper_.add_corrected(cloud, step);
    grid_.segment(cloud, T_world_first_->inverse() * step.T_world_sensor);
    const GridExtent& extent = grid_.extent();
    for (int i = 0; i < extent.width * extent.height; ++i) {
      const Vector2 at = extent.centre_of(i % extent.width, i / extent.width) / extent.cell_size;
      if (grid_.is_obstacle(i % extent.width, i / extent.width))
        cells_.emplace(static_cast<int>(std::floor(at.x())), static_cast<int>(std::floor(at.y())));
    }
  }

  /// In the frame of the first scan of `target`.
  void finish(const Stretch& target) {
    const Pose3 T_target_world = target.T_world_first_.value_or(Pose3()).inverse();
    const Pose3 T_target_first = T_target_world * T_world_first_.value_or(Pose3());
    origin = T_target_first.translation().head<2>();
    for (const LocalVectorMap& map : mapper_.local_maps())
      raw = transformed(map.lines.boundaries, T_target_world * map.T_world_local);
    for (const Polyline& line : raw) simple.push_back(simplified(line, BoundaryOptions().tolerance));
    for (const auto& [x, y] : cells_) {
      const Vector3 centre = grid_.extent().cell_size * Vector3(x + 0.5, y + 0.5, 0);
      points.emplace_back((T_target_first * centre).head<2>().cast<float>());
    }
  }

  Vector2 origin = Vector2::Zero();
  std::vector<Point2> points;  ///< one for each cell with an obstacle or a kerb
  std::vector<Polyline> raw, simple;

 private:
  BoundaryMapper mapper_{{.extract = {.markings = false}, .local_length = 40}};
  HeightGrid grid_{{.obstacle_height = 0.1}};
  std::optional<Pose3> T_world_first_;
  std::set<std::pair<int, int>> cells_;
};

std::size_t nodes_of(std::span<const Polyline> lines) {
  std::size_t nodes = 0;
  for (const Polyline& line : lines) nodes += line.vertices.size();
  return nodes;
}

/// Both are in the target's frame, so the true match is the identity. Errors count at the source's first
/// scan.
void compare(Stretch& target, Stretch& source, detail::Random& random) {
  target.finish(target);
  source.finish(target);
  std::printf("nodes,0,%zu,%zu,0,0\n", nodes_of(target.raw), nodes_of(target.simple));
  const Pose2 start(random.normal(0.3), random.normal(0.3), random.normal(radians(1)));
  const Alignment2 at_truth = align_lines(target.simple, source.simple);
  const bool fixed = at_truth.converged() && at_truth.weak_directions.cols() == 0;
  const auto time = [&](const char* name, const auto& match) {
    const auto began = std::chrono::steady_clock::now();
    const Vector2 error = match().T_target_source * source.origin - source.origin;
    const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - began;
    std::printf("%s,%d,%f,%f,%f,%f\n", name, static_cast<int>(fixed), error.norm(), std::abs(error.y()),
                100 * error.norm() / source.origin.norm(), took.count());
  };
  const auto icp = [&](Residual residual) {
    return align(target.points, source.points, {.initial = start, .residual = residual, .max_points = 0});
  };
  time("2D ICP", [&] { return icp(Residual::point_to_point); });
  time("2D ICP to lines", [&] { return icp(Residual::point_to_line); });
  time("raw polylines", [&] { return align_lines(target.raw, source.raw, {.initial = start}); });
  time("simplified", [&] { return align_lines(target.simple, source.simple, {.initial = start}); });
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw Error("usage: score_line_matching RECORDING POSES_TUM");
  constexpr double length = 25;  // m, of a stretch
  constexpr double apart = 5;    // m, between the starts of the two of a pair
  constexpr double step = 15;    // m, from pair to pair
  const Trajectory poses = read_trajectory(argv[2]);
  std::vector<double> way{0};
  for (std::size_t i = 1; i < poses.size(); ++i)
    way.push_back(way.back() + (poses.poses[i].translation() - poses.poses[i - 1].translation()).norm());
  detail::Random random(1);
  for (int pair = 0; pair * step + length + apart < way.back(); ++pair) {
    const double from = pair * step;
    const auto first = static_cast<std::size_t>(std::ranges::lower_bound(way, from) - way.begin());
    Recording recording = open_recording(argv[1], {.first = first});
    std::array<Stretch, 2> stretches;
    Scan scan;
    for (std::size_t i = first; way.at(i) < from + length + apart && recording.read(scan); ++i) {
      const double along = way[i] - from - (i % 2 == 0 ? 0 : apart);
      if (along < 0 || along > length) continue;
      const OdometryStep known = step_at(poses, poses.times[i]);
      stretches.at(i % 2).add(
          corrected_cloud(scan.cloud, known, {.elevation_offset = recording.info().elevation_offset}), known);
    }
    compare(stretches[0], stretches[1], random);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

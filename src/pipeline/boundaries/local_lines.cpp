#include "pipeline/boundaries/local_lines.hpp"

#include "wayscan/cloud/ground_plane.hpp"

namespace wayscan::detail {
namespace {

struct LocalMapTuning {
  static constexpr double shortest = 1;            // m, of a local map
  static constexpr double longest = 100;           // m; its grid grows with the square of that
  static constexpr double kerb_as_obstacle = 0.1;  // m; a lower step may be the road's roughness
  static constexpr double ground_range = 12;       // m, for a map's frame: the road, and little beside it
  // A scan is used if the sensor has moved or turned so far. Less gives denser cells, and takes longer.
  static constexpr double least_move = 0.3;  // m
  static constexpr double least_turn = radians(5);
  static constexpr std::size_t first_scans = 10;  // are used anyway, so that a sensor at rest gets lines
  static constexpr int ground_cells = 2;          // per side of a LocalGridMap's occupancy cell
  static constexpr int seen_block = 4;  // ground cells per side, which bridges the gaps between beams
};

SegmentationOptions segmentation_for(const BoundaryOptions& options) {
  require(options.local_length >= LocalMapTuning::shortest && options.local_length <= LocalMapTuning::longest,
          "a local map's length must be from 1 to 100 m");
  require_positive(options.extract.reach, "the reach");
  require_positive(options.extract.min_kerb_height, "the least kerb height");
  SegmentationOptions segmentation = options.segmentation;
  if (options.method == BoundaryMethod::obstacles)
    segmentation.obstacle_height = std::min(segmentation.obstacle_height, LocalMapTuning::kerb_as_obstacle);
  return segmentation;
}

/// The method of He et al., with where there is ground.
TracedRoad outlined(const LocalGridMap& grid, const ExtractOptions& options) {
  constexpr int block = LocalMapTuning::seen_block;
  constexpr int fine = LocalMapTuning::ground_cells;
  const auto cells = grid.seen_cells();
  if (cells.isEmpty()) return {};
  const GridExtent& whole = grid.occupancy().extent();
  const Vector<2, int> size = fine * cells.sizes() / block;
  TracedRoad traced{{outline_obstacles(grid, options)},
                    {whole.corner + whole.cell_size * cells.min().cast<double>(),
                     block * whole.cell_size / fine, size.x(), size.y()},
                    {size.x(), size.y()}};
  for (int y = 0; y < block * size.y(); ++y) {
    for (int x = 0; x < block * size.x(); ++x) {
      if (grid.ground()(fine * cells.min().x() + x, fine * cells.min().y() + y).points > 0)
        traced.seen(x / block, y / block) = GroundState::ground;
    }
  }
  return traced;
}

}  // namespace

LocalMapMaker::LocalMapMaker(const BoundaryOptions& options)
    : options_(options), grid_(segmentation_for(options), options.local_length) {}

bool LocalMapMaker::wants(const OdometryStep& step) const {
  if (step.status == TrackStatus::lost) return false;
  const Pose3 moved = T_world_last_.inverse() * step.T_world_sensor;
  const bool few = finished_.empty() && grid_.path().size() < LocalMapTuning::first_scans;
  return few || moved.translation().norm() > LocalMapTuning::least_move ||
         moved.angle() > LocalMapTuning::least_turn;
}

void LocalMapMaker::add(std::size_t scan, const PointCloud& cloud, const Pose3& T_world_sensor) {
  if (cloud.empty()) return;
  travelled_ += (T_world_sensor.translation() - T_world_last_.translation()).norm();
  if (!grid_.path().empty() && travelled_ > options_.local_length) {
    finished_.push_back(vectorized());
    grid_.clear();
  }
  if (grid_.path().empty()) {
    const auto ground = fit_ground_plane(cloud, {.max_range = LocalMapTuning::ground_range});
    current_ = {scan, scan, T_world_sensor * (ground ? ground->rectification().inverse() : Pose3())};
    travelled_ = 0;
  }
  grid_.add(cloud, current_.T_world_local.inverse() * T_world_sensor);
  current_.last_scan = scan;
  T_world_last_ = T_world_sensor;
}

LocalView LocalMapMaker::vectorized() const {
  TracedRoad traced = options_.method == BoundaryMethod::kerbs ? trace_road(grid_, options_.extract)
                                                               : outlined(grid_, options_.extract);
  LocalView map{current_, traced.extent, std::move(traced.seen)};
  map.lines = std::move(traced.lines);
  return map;
}

std::vector<LocalView> LocalMapMaker::maps() const {
  std::vector<LocalView> maps = finished_;
  if (!grid_.path().empty()) maps.push_back(vectorized());
  return maps;
}

}  // namespace wayscan::detail

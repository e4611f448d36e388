#include "wayscan/pipeline/map_drawer.hpp"

#include "pipeline/blind_scans.hpp"
#include "pipeline/given_steps.hpp"
#include "pipeline/level_frame.hpp"
#include "wayscan/cloud/detail/slice.hpp"

namespace wayscan {
namespace {

struct DrawingTuning {
  // Between the scans that enter the cloud. A move is in cells, and each degree of turn counts as one.
  static constexpr std::size_t points_per_key = 350'000;  // three or four scans of 64 beams
  static constexpr double least_move = 5;                 // less shows next to nothing new
  static constexpr double most_move = 50;                 // more would leave holes, with a sparse sensor
  static constexpr std::size_t batch_points = 200'000;    // a small accumulator stays in the cache
  static constexpr double batch_reach = 1000;             // m, which keeps its floats near their origin
  /// Of the clearance, under a 2D scan, so that it does not overhang.
  static constexpr double floor_depth = 0.5;
};

/// The lines are traced in scans that are corrected and level already.
BoundaryOptions for_level_scans(BoundaryOptions options) {
  options.scan = {};
  return options;
}

}  // namespace

MapDrawer::MapDrawer(const MapDrawerOptions& options, MapSink sink)
    : options_(options),
      sink_(std::move(sink)),
      rasterizer_(options.raster),
      filter_({.cell_size = options.raster.cell_size, .threads = options.threads}),
      boundaries_(for_level_scans(options.boundaries)) {
  if (options.cloud_resolution != 0)
    detail::require_positive(options.cloud_resolution, "the cloud's resolution");
}

void MapDrawer::add(const PointCloud& cloud, const OdometryStep& step) {
  detail::require_status(cloud, step, has_set_status_);
  if (step.status == TrackStatus::lost || detail::missed_deadline(step)) return;
  const detail::LevelScan level =
      detail::levelled(corrected_cloud(cloud, step, options_.scan), step, options_.scan);
  if (detail::is_blind(level.cloud, step)) return;  // it would take the place of a scan in the cloud
  const Pose3& T_map_level = level.step.T_world_sensor;
  const auto add_to_raster_and_lines = [&] {
    if (detail::is_slice(level.cloud.points)) {
      const double depth = DrawingTuning::floor_depth * options_.raster.clearance;
      return add_to_raster(detail::with_floor(level.cloud, options_.raster.cell_size, depth), T_map_level);
    }
    add_to_raster(level.cloud, T_map_level);
    if (sink_.lines) boundaries_.add_corrected(level.cloud, level.step);
  };
  options_.threads.both([&] { add_to_cloud(level.cloud, T_map_level); }, add_to_raster_and_lines);
}

void MapDrawer::add_at(const PointCloud& cloud, const Pose3& T_map_sensor) {
  const double by_raster = detail::Scales::cells_per_voxel * options_.raster.cell_size;
  add(cloud, detail::given_step(T_map_sensor, options_.scan, by_raster));
}

void MapDrawer::run(const std::function<bool(Scan&, OdometryStep&)>& read) {
  std::pair<Scan, OdometryStep> next;
  std::pair<Scan, OdometryStep> current;
  for (bool more = read(next.first, next.second); more;) {
    std::swap(current, next);
    options_.threads.both([&] { add(current.first.cloud, current.second); },
                          [&] { more = read(next.first, next.second); });
  }
}

void MapDrawer::add_to_raster(const PointCloud& cloud, const Pose3& T_map_sensor) {
  if (!sink_.tile) return;
  rasterizer_.rasterize(cloud, T_map_sensor);
  rasterizer_.add_to(raster_);
  const double side = tile_cells * options_.raster.cell_size;
  raster_.release_if([&](TileIndex index, const RasterTile& tile) {
    const Vector2 offset =
        side * Vector2(index.x + 0.5, index.y + 0.5) - T_map_sensor.translation().head<2>();
    const bool far = offset.cwiseAbs().maxCoeff() > options_.raster.range + side;
    if (far) sink_.tile(index, tile);
    return far;
  });
}

/// Scans from nearly the same place would add little to the cloud, so they only bear witness to what moves.
void MapDrawer::add_to_cloud(const PointCloud& cloud, const Pose3& T_map_sensor) {
  if (options_.cloud_resolution == 0 || !sink_.points) return;
  const Pose3 moved = T_map_key_.value_or(T_map_sensor).inverse() * T_map_sensor;
  const double cells = moved.translation().norm() / options_.raster.cell_size + degrees(moved.angle());
  points_since_key_ += cloud.size();
  const bool key = !T_map_key_ || cells > DrawingTuning::most_move ||
                   (cells > DrawingTuning::least_move && points_since_key_ > DrawingTuning::points_per_key);
  std::optional<LabelledScan> ready;
  if (key) {
    T_map_key_ = T_map_sensor;
    points_since_key_ = 0;
    const auto range = static_cast<float>(options_.raster.range);
    PointCloud near =
        select_if(cloud, [&](Index i) { return cloud.points[i].squaredNorm() < range * range; });
    if (!options_.remove_moving_objects) return keep_points(near, T_map_sensor);
    ready = filter_.add(std::move(near), T_map_sensor);
  } else if (options_.remove_moving_objects) {
    ready = filter_.add_witness(cloud, T_map_sensor);
  }
  if (ready) keep_points(ready->static_points(), ready->T_world_sensor);
}

void MapDrawer::keep_points(const PointCloud& cloud, const Pose3& T_map_sensor) {
  if (points_ && (points_->cloud().size() > DrawingTuning::batch_points ||
                  (points_->cloud().origin - T_map_sensor.translation()).norm() > DrawingTuning::batch_reach))
    release_points();
  if (!points_) points_.emplace(options_.cloud_resolution);
  points_->add(cloud, T_map_sensor);
}

void MapDrawer::release_points() {
  if (points_) sink_.points(points_->cloud());
  points_.reset();
}

void MapDrawer::finish() {
  while (const auto scan = filter_.flush()) keep_points(scan->static_points(), scan->T_world_sensor);
  release_points();
  raster_.release_if([&](TileIndex index, const RasterTile& tile) {
    sink_.tile(index, tile);
    return true;
  });
  if (sink_.lines) sink_.lines(boundaries_.lines());
}

}  // namespace wayscan

#include "wayscan/pipeline/map_drawer.hpp"

#include "pipeline/level_frame.hpp"
#include "wayscan/cloud/detail/slice.hpp"

namespace wayscan {

MapDrawer::MapDrawer(const MapDrawerOptions& options, MapSink sink)
    : options_(options),
      sink_(std::move(sink)),
      rasterizer_(options.raster),
      filter_({.cell_size = options.raster.cell_size, .threads = options.threads}),
      boundaries_(options.boundaries) {
  if (options.cloud_resolution != 0)
    detail::require_positive(options.cloud_resolution, "the cloud's resolution");
}

void MapDrawer::add(const PointCloud& cloud, const OdometryStep& step) {
  if (step.status == TrackStatus::lost) return;
  const Pose3 T_level_sensor = detail::levelling(step, options_.scan);
  const PointCloud corrected = detail::remounted(corrected_cloud(cloud, step, options_.scan), T_level_sensor);
  OdometryStep level = detail::remounted(step, T_level_sensor);
  level.calibration.up = Vector3::UnitZ();
  options_.threads.both([&] { add_to_cloud(corrected, level.T_world_sensor); },
                        [&] {
                          if (detail::is_slice(corrected.points))
                            return add_to_raster(detail::with_floor(corrected, options_.raster.cell_size,
                                                                    options_.raster.clearance / 2),
                                                 level.T_world_sensor);
                          add_to_raster(corrected, level.T_world_sensor);
                          if (sink_.lines) boundaries_.add_corrected(corrected, level);
                        });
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
  constexpr std::size_t points_per_key = 350'000;  // three or four scans of 64 beams
  const Pose3 moved = T_map_key_.value_or(T_map_sensor).inverse() * T_map_sensor;
  const double cells = moved.translation().norm() / options_.raster.cell_size + degrees(moved.angle());
  points_since_key_ += cloud.size();
  const bool key = !T_map_key_ || cells > 50 || (cells > 5 && points_since_key_ > points_per_key);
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
  // A small accumulator stays in the cache, and its floats near their origin.
  if (points_ && (points_->cloud().size() > 200'000 ||
                  (points_->cloud().origin - T_map_sensor.translation()).norm() > 1000))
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

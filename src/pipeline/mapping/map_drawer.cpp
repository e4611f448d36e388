#include "wayscan/pipeline/map_drawer.hpp"

#include <exception>

#include "pipeline/blind_scans.hpp"
#include "pipeline/given_steps.hpp"
#include "pipeline/level_frame.hpp"
#include "wayscan/cloud/detail/mirror_images.hpp"
#include "wayscan/cloud/detail/slice.hpp"
#include "wayscan/cloud/downsample.hpp"

namespace wayscan {
namespace {

struct DrawingTuning {
  // Between key scans. A move is in cells, and each degree of turn counts as one.
  static constexpr std::size_t points_per_key = 350'000;  // three or four scans of 64 beams
  static constexpr double least_move = 5;                 // less shows next to nothing new
  static constexpr double most_move = 50;                 // more would leave holes
  /// For each cell of the move, up to which sparser scans are all kept: the voxels need several views.
  static constexpr double points_per_cell = 4000;
  static constexpr std::size_t batch_points = 200'000;  // a small accumulator stays in the cache
  static constexpr double batch_reach = 1000;           // m, which keeps its floats near their origin
  // That threads work on between meetings, at most. More keep them busier, and take memory.
  static constexpr std::size_t scans_at_once = 32;
  static constexpr std::size_t points_at_once = 700'000;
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
      raster_(options.raster),
      filter_({.cell_size = options.raster.cell_size, .threads = options.threads}),
      boundaries_(for_level_scans(options.boundaries)) {
  if (options.cloud_resolution != 0)
    detail::require_positive(options.cloud_resolution, "the cloud's resolution");
}

/// A corrected scan of a level sensor.
struct MapDrawer::Drawable {
  std::size_t number;
  PointCloud cloud;
  OdometryStep step;
};

void MapDrawer::add(const PointCloud& cloud, const OdometryStep& step) {
  std::vector<Drawable> scans;
  prepare(cloud, step, scans);
  draw(scans, [] {});
}

/// Appends the scan, unless it is left out.
void MapDrawer::prepare(const PointCloud& cloud, const OdometryStep& step, std::vector<Drawable>& scans) {
  detail::require_status(cloud, step, has_set_status_);
  const std::size_t number = scans_++;
  if (step.status == TrackStatus::lost || detail::missed_deadline(step)) return;
  detail::LevelScan level =
      detail::levelled(corrected_cloud(cloud, step, options_.scan), step, options_.scan);
  if (detail::is_blind(level.cloud, step)) return;  // it would take the place of a key scan
  scans.push_back({number, detail::without_mirror_images(std::move(level.cloud)), std::move(level.step)});
}

/// The keys, the lines and the raster share nothing, so each may have a thread, and so may `beside`.
void MapDrawer::draw(const std::vector<Drawable>& scans, const std::function<void()>& beside) {
  enum Task : std::size_t { keys, lines, raster, other, tasks };  // the two halves take about as long
  options_.threads.for_blocks(tasks, 1, [&](std::size_t task, std::size_t) {
    if (task == other) return beside();
    for (const auto& [number, cloud, step] : scans) {
      if (task == keys) add_to_keys(number, cloud, step);
      if (task == lines && sink_.lines && !detail::is_slice(cloud.points))
        boundaries_.add_corrected(cloud, step);
      if (task == raster) add_to_raster(cloud, step.T_world_sensor);
    }
  });
}

void MapDrawer::add_key(const KeyScan& key) {
  options_.threads.both(
      [&] {
        keep_points(key.cloud, key.T_map_sensor);
        if (sink_.key) sink_.key(key);
      },
      [&] { add_to_raster(key.cloud, key.T_map_sensor); });
}

void MapDrawer::add_at(const PointCloud& cloud, const Pose3& T_map_sensor) {
  const double by_raster = detail::Scales::cells_per_voxel * options_.raster.cell_size;
  add(cloud, detail::given_step(T_map_sensor, options_.scan, by_raster));
}

void MapDrawer::run(const std::function<bool(Scan&, OdometryStep&)>& read) {
  // Some scans take far longer than others, so threads that met after each would mostly wait.
  const std::size_t most_scans = options_.threads.count() > 1 ? DrawingTuning::scans_at_once : 1;
  Scan scan;
  OdometryStep step;
  bool more = true;
  std::exception_ptr failure;  // held back until the scans before it are drawn
  const auto fill = [&](std::vector<Drawable>& scans) {
    scans.clear();
    try {
      for (std::size_t points = 0;
           more && scans.size() < most_scans && points < DrawingTuning::points_at_once;
           points += scan.cloud.size()) {
        more = read(scan, step);
        if (more) prepare(scan.cloud, step, scans);
      }
    } catch (...) {
      more = false;
      failure = std::current_exception();
    }
  };
  std::vector<Drawable> current;
  std::vector<Drawable> next;
  for (; more || !current.empty(); current.swap(next)) draw(current, [&] { fill(next); });
  if (failure) std::rethrow_exception(failure);
}

void MapDrawer::add_to_raster(const PointCloud& cloud, const Pose3& T_map_sensor) {
  if (!sink_.tile) return;
  if (!detail::is_slice(cloud.points)) return raster_.add(cloud, T_map_sensor, sink_.tile);
  const double depth = DrawingTuning::floor_depth * options_.raster.clearance;
  raster_.add(detail::with_floor(cloud, options_.raster.cell_size, depth), T_map_sensor, sink_.tile);
}

bool MapDrawer::takes_as_key(const PointCloud& cloud, const Pose3& T_map_sensor) {
  using Tuning = DrawingTuning;
  const Pose3 moved = T_map_key_.value_or(T_map_sensor).inverse() * T_map_sensor;
  const double cells = moved.translation().norm() / options_.raster.cell_size + degrees(moved.angle());
  points_since_key_ += cloud.size();
  const double enough =
      std::clamp(static_cast<double>(cloud.size()) / Tuning::points_per_cell, 1.0, Tuning::most_move);
  if (T_map_key_ && cells <= enough &&
      (cells <= Tuning::least_move || points_since_key_ <= Tuning::points_per_key))
    return false;
  T_map_key_ = T_map_sensor;
  points_since_key_ = 0;
  return true;
}

/// Scans from nearly the same place would add little, so they only bear witness to what moves.
void MapDrawer::add_to_keys(std::size_t number, const PointCloud& cloud, const OdometryStep& step) {
  if (!sink_.key && (options_.cloud_resolution == 0 || !sink_.points)) return;
  const Pose3& T_map_sensor = step.T_world_sensor;
  std::optional<LabelledScan> ready;
  if (takes_as_key(cloud, T_map_sensor)) {
    waiting_.push_back(
        {number, T_map_sensor, {}, step.voxel_size > 0 ? step.voxel_size : detail::Scales::road_voxel});
    const auto range = static_cast<float>(options_.raster.range);
    PointCloud near =
        select_if(cloud, [&](Index i) { return cloud.points[i].squaredNorm() < range * range; });
    if (!options_.remove_moving_objects) return release_key(near);
    ready = filter_.add(std::move(near), T_map_sensor);
  } else if (options_.remove_moving_objects) {
    ready = filter_.add_witness(cloud, T_map_sensor);
  }
  if (ready) release_key(ready->static_points());
}

/// Takes the points of the key that has waited longest.
void MapDrawer::release_key(const PointCloud& cloud) {
  KeyScan key = std::move(waiting_.front());
  waiting_.pop_front();
  keep_points(cloud, key.T_map_sensor);
  if (!sink_.key) return;
  const double cell_size = options_.raster.cell_size;
  key.cloud = voxel_downsample(
      cloud, options_.cloud_resolution > 0 ? std::min(options_.cloud_resolution, cell_size) : cell_size);
  sink_.key(key);
}

void MapDrawer::keep_points(const PointCloud& cloud, const Pose3& T_map_sensor) {
  if (options_.cloud_resolution == 0 || !sink_.points) return;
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
  RoadLines lines;
  options_.threads.both(
      [&] {
        while (const auto scan = filter_.flush()) release_key(scan->static_points());
        release_points();
      },
      [&] {
        raster_.finish(sink_.tile);
        if (sink_.lines) lines = boundaries_.lines();
      });
  if (sink_.lines) sink_.lines(lines);
}

}  // namespace wayscan

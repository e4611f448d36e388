#include "wayscan/pipeline/static_cloud.hpp"

#include "pipeline/given_steps.hpp"
#include "pipeline/level_frame.hpp"
#include "pipeline/sweep_motion.hpp"

namespace wayscan {

StaticCloudBuilder::StaticCloudBuilder(StaticCloudOptions options) : options_(std::move(options)) {
  if (options_.cloud_resolution) accumulator_ = CloudAccumulator(*options_.cloud_resolution);
}

void StaticCloudBuilder::add(const PointCloud& cloud, const OdometryStep& step) {
  detail::require_status(cloud, step, has_set_status_);
  if (step.status == TrackStatus::lost) return;
  if (std::exchange(started_, true)) {
    release_first(step);
    insert(cloud, step);
    return;
  }
  const double voxel_size = step.voxel_size > 0 ? step.voxel_size : detail::Scales::road_voxel;
  const double cell_size = voxel_size / detail::Scales::cells_per_voxel;
  if (!options_.cloud_resolution) accumulator_ = CloudAccumulator(cell_size);
  filter_ = MovingObjectFilter({.cell_size = cell_size, .threads = options_.threads});
  first_ = {cloud, step};
}

void StaticCloudBuilder::add_at(const PointCloud& cloud, const Pose3& T_world_sensor) {
  add(cloud, detail::given_step(T_world_sensor, options_.scan));
}

const PointCloud& StaticCloudBuilder::finish() {
  release_first({});
  while (const auto scan = filter_.flush()) accumulator_.add(scan->static_points(), scan->T_world_sensor);
  return accumulator_.cloud();
}

/// The first scan waits for the second, whose velocity deskews it.
void StaticCloudBuilder::release_first(const OdometryStep& second) {
  if (!first_) return;
  detail::adopt_velocity(first_->second, second);
  insert(first_->first, first_->second);
  first_.reset();
}

void StaticCloudBuilder::insert(const PointCloud& raw, const OdometryStep& step) {
  PointCloud cloud = corrected_cloud(raw, step, options_.scan);
  if (!options_.remove_moving_objects) {
    accumulator_.add(cloud, step.T_world_sensor);
    return;
  }
  detail::LevelScan level = detail::levelled(std::move(cloud), step, options_.scan);
  if (const auto scan = filter_.add(std::move(level.cloud), level.step.T_world_sensor))
    accumulator_.add(scan->static_points(), scan->T_world_sensor);
}

}  // namespace wayscan

#include "pipeline/mapping/key_scans.hpp"

#include "pipeline/step_noise.hpp"
#include "wayscan/cloud/cloud_accumulator.hpp"

namespace wayscan::detail {
namespace {

constexpr double key_spacing = 3;  // voxels
constexpr std::size_t views_per_submap = 6;

}  // namespace

bool KeyChain::add(const OdometryStep& step) {
  const std::size_t scan = next_scan_++;
  if (scan > 0) {
    const Matrix6 carry = step.T_previous_sensor.inverse().adjoint();
    covariance_ = carry * covariance_ * carry.transpose() + step_noise(step);
    const double length = step.T_previous_sensor.translation().norm();
    travelled_ += length;
    exposure_ += step.status == TrackStatus::tracking
                     ? length
                     : 5 * length + (step.status == TrackStatus::lost ? 30 : 0);

    const Pose3 moved = graph.poses.back().inverse() * step.T_world_sensor;
    const bool far =
        moved.translation().norm() > key_spacing * step.voxel_size || moved.angle() > radians(30);
    if (!far || step.status == TrackStatus::lost) return false;
    graph.edges.push_back({scans.size() - 1, scans.size(), moved, covariance_.inverse()});
    covariance_.setZero();
  }
  graph.poses.push_back(step.T_world_sensor);
  scans.push_back(scan);
  travelled.push_back(travelled_);
  exposure.push_back(exposure_);
  return true;
}

std::vector<double> exposure_from_fixes(const KeyChain& chain, std::span<const PositionConstraint<3>> fixes) {
  std::vector<double> way(chain.exposure.size(), std::numeric_limits<double>::infinity());
  for (const PositionConstraint<3>& fix : fixes) way[fix.pose] = 0;
  const auto carry = [&](std::size_t from, std::size_t to) {
    way[to] = std::min(way[to], way[from] + std::abs(chain.exposure[to] - chain.exposure[from]));
  };
  for (std::size_t i = 1; i < way.size(); ++i) carry(i - 1, i);
  for (std::size_t i = way.size() - 1; i > 0; --i) carry(i, i - 1);
  return way;
}

void SubmapMaker::add(std::size_t key, const PointCloud& cloud, const OdometryStep& step) {
  if (step.status == TrackStatus::lost || (key == 0 && cloud.has_time()))
    return;  // it has no velocity to deskew it
  PointCloud thinned;
  select(cloud, sampler_.pick(cloud.points, step.voxel_size / 2, {0, Submap::reach * step.voxel_size}),
         thinned);
  thinned.intensities.clear();
  views_.push_back({key, step.voxel_size, step.T_world_sensor, corrected_cloud(thinned, step, options_)});
  if (views_.size() < views_per_submap) return;
  finished_.push_back(join(describer_));
  views_.clear();
}

std::optional<Submap> SubmapMaker::remainder() const {
  if (views_.empty()) return std::nullopt;
  PlaceDescriber describer;
  return join(describer);
}

Submap SubmapMaker::join(PlaceDescriber& describer) const {
  const View& middle = views_[views_.size() / 2];
  CloudAccumulator joined(middle.voxel_size / 2);
  joined.add(middle.cloud);
  for (const View& view : views_) {
    if (&view != &middle) joined.add(view.cloud, middle.T_world_sensor.inverse() * view.T_world_sensor);
  }
  return {middle.key, middle.voxel_size, joined.cloud(), describer};
}

}  // namespace wayscan::detail

#include "pipeline/mapping/key_scans.hpp"

#include "pipeline/blind_scans.hpp"
#include "pipeline/given_steps.hpp"
#include "pipeline/pose_noise.hpp"
#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/cloud/detail/slice.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"
#include "wayscan/core/detail/symmetric.hpp"

namespace wayscan::detail {
namespace {

struct KeyTuning {
  // Between key scans. Closer ones let the graph bend more finely, and make it larger.
  static constexpr double spacing = 3;  // voxels
  static constexpr double turn = radians(30);
  // The exposure of what was not fully measured. More lets loops reach further, and admits more look-alikes.
  static constexpr double unmeasured_factor = 5;      // times its length
  static constexpr double lost_way = 30;              // m more for each lost scan
  static constexpr std::size_t views_per_submap = 6;  // more fill in shadows, and take in more drift
};

double exposure_of(const OdometryStep& step) {
  const double length = step.T_previous_sensor.translation().norm();
  if (step.status == TrackStatus::tracking) return length;
  return KeyTuning::unmeasured_factor * length + (step.status == TrackStatus::lost ? KeyTuning::lost_way : 0);
}

}  // namespace

bool KeyChain::add(const OdometryStep& step) {
  const std::size_t scan = next_scan_++;
  if (scan > 0) {
    const Matrix6 carry = step.T_previous_sensor.inverse().adjoint();
    covariance_ = carry * covariance_ * carry.transpose() + step_noise(step);
    travelled_ += step.T_previous_sensor.translation().norm();
    exposure_ += exposure_of(step);

    const Pose3 moved = graph.poses.back().inverse() * step.T_world_sensor;
    const bool far =
        moved.translation().norm() > KeyTuning::spacing * step.voxel_size || moved.angle() > KeyTuning::turn;
    if (!far || step.status == TrackStatus::lost || missed_deadline(step)) return false;
    graph.edges.push_back({scans.size() - 1, scans.size(), moved, SymmetricFactor<6>(covariance_).inverse()});
    const Matrix6 to_world = step.T_world_sensor.adjoint();
    sums_.push_back(
        {sums_.back().noise + to_world * covariance_ * to_world.transpose(),
         sums_.back().lever + (step.T_world_sensor * levelling(step.calibration.up).inverse()).adjoint() *
                                  (travelled_ - travelled.back())});
    covariance_.setZero();
  }
  graph.poses.push_back(step.T_world_sensor);
  scans.push_back(scan);
  travelled.push_back(travelled_);
  exposure.push_back(exposure_);
  return true;
}

void KeyChain::move_to(std::span<const OdometryStep> steps) {
  for (std::size_t key = 0; key < scans.size(); ++key) graph.poses[key] = steps[scans[key]].T_world_sensor;
  for (RelativeConstraint<3>& edge : graph.edges)
    edge.T_from_to = graph.poses[edge.from].inverse() * graph.poses[edge.to];
}

Matrix6 KeyChain::drift_covariance(std::size_t from, std::size_t to) const {
  const Vector6 steady(PoseNoise::steady_drift.data());
  const Matrix6 lever = sums_[to].lever - sums_[from].lever;
  const Matrix6 in_world =
      sums_[to].noise - sums_[from].noise + lever * steady.cwiseAbs2().asDiagonal() * lever.transpose();
  const Matrix6 to_sensor = graph.poses[to].inverse().adjoint();
  return to_sensor * in_world * to_sensor.transpose();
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

const Submap* SubmapMaker::add(std::size_t key, const PointCloud& cloud, const OdometryStep& step) {
  if (step.status == TrackStatus::lost || (key == 0 && cloud.has_time()))
    return nullptr;  // it has no velocity to deskew it
  PointCloud thinned;
  select(cloud,
         sampler_.pick(cloud.points, Scales::point_spacing * step.voxel_size,
                       {0, Submap::reach * step.voxel_size}),
         thinned);
  thinned.intensities.clear();
  thinned = corrected_cloud(thinned, step, options_);
  // Views from both sides of a blind stretch would be joined with all its drift.
  if (is_blind(thinned, step)) return views_.empty() ? nullptr : finish();
  if (is_slice(thinned.points)) extrude(thinned, step.voxel_size);
  views_.push_back({key, step.voxel_size, step.T_world_sensor, std::move(thinned)});
  return views_.size() < KeyTuning::views_per_submap ? nullptr : finish();
}

const Submap* SubmapMaker::finish() {
  finished_.push_back(join(describer_));
  views_.clear();
  return &finished_.back();
}

std::optional<Submap> SubmapMaker::remainder() const {
  if (views_.empty()) return std::nullopt;
  PlaceDescriber describer;
  return join(describer);
}

Submap SubmapMaker::join(PlaceDescriber& describer) const {
  const View& middle = views_[views_.size() / 2];
  CloudAccumulator joined(Scales::point_spacing * middle.voxel_size);
  const Pose3 level = levelling(middle.T_world_sensor.rotation().row(2));
  joined.add(middle.cloud, level);
  const std::size_t own_points = joined.cloud().size();
  for (const View& view : views_) {
    if (&view != &middle)
      joined.add(view.cloud, level * middle.T_world_sensor.inverse() * view.T_world_sensor);
  }
  return {middle.key, middle.voxel_size, level, joined.cloud(), own_points, describer};
}

}  // namespace wayscan::detail

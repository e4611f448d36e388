#pragma once

#include "wayscan/cloud/detail/point_kernels.hpp"
#include "wayscan/icp/detail/plane_pairs.hpp"
#include "wayscan/icp/detail/solver.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::detail {

/// The pose, and the motion within the sweep, against the planes of PlanePairs.
class VoxelProblem final : public IcpProblem<3> {
 public:
  VoxelProblem() { sums_.reserve(PlanePairs::usual_blocks); }

  void reset(const VoxelMap& map, const PointCloud& source, const MapMatchOptions& options) {
    source_ = &source;
    options_ = &options;
    velocity_ = options.velocity;
    solves_velocity_ = source.has_time() && options.previous;
    needs_loading_ = true;
    pairs_.reset(map, source, options);
    sums_.resize(pairs_.blocks.size());
  }

  [[nodiscard]] const Vector6& velocity() const { return velocity_; }
  [[nodiscard]] std::size_t size() const override { return source_->size(); }

  NormalEquations<3> linearize(const Pose3& pose, double scale) override {
    const Vector6 mean_velocity = velocity_since_previous(pose);
    velocity_.head<3>() = mean_velocity.head<3>();
    rotation_ = pose.rotation().cast<float>();
    const FloatPose local{rotation_, (pose.translation() - options_->initial.translation()).cast<float>()};
    std::vector<Block>& blocks = pairs_.blocks;
    options_->threads.for_blocks(blocks.size(), 1, [&](std::size_t b, std::size_t) {
      if (needs_loading_) load(blocks[b].planes, b * capacity);
      pairs_.pair(blocks[b], local);
    });
    needs_loading_ = solves_velocity_;
    pairs_.weigh();
    options_->threads.for_blocks(blocks.size(), 1, [&](std::size_t b, std::size_t) {
      sums_[b] = sum_planes(blocks[b].planes, local, options_->solver.kernel, static_cast<float>(scale),
                            solves_velocity_);
    });

    Matrix<10> rows = Matrix<10>::Zero();
    NormalEquations<3> equations;
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      rows += sums_[b].rows;
      equations.moments += sums_[b].moments;
      equations.pairs +=
          static_cast<std::size_t>(std::ranges::count_if(blocks[b].trust, [](float t) { return t > 0; }));
    }
    equations.square_error = rows(0, 0);
    equations.gradient = rows.block<6, 1>(1, 0);
    equations.hessian = rows.block<6, 6>(1, 1);
    if (solves_velocity_ && equations.weight() > 0)
      eliminate_turn_rate(rows, mean_velocity.tail<3>(), equations);
    return equations;
  }

  double follow(const Vector6& step) override {
    if (!solves_velocity_) return 0;
    const Vector3 change = turn_rate_step_.col(0) + turn_rate_step_.rightCols<6>() * step;
    velocity_.tail<3>() += change;
    return std::sqrt(change.dot(turn_rate_metric_ * change));
  }

  [[nodiscard]] double facing(const Vector6& motion) const override {
    const Vector<6, float> twist = motion.cast<float>();
    double sum = 0;
    for (const Block& block : pairs_.blocks) {
      const PlaneBlock& planes = block.planes;
      for (std::size_t i = 0; i < planes.size; ++i) {
        const Point3 shift = rotation_ * (twist.head<3>() + twist.tail<3>().cross(row_of(planes.point, i)));
        const float seen = block.unit_normal(i).dot(shift);
        if (seen * seen > SolverConstants::facing_share * shift.squaredNorm()) sum += block.trust[i];
      }
    }
    return sum;
  }

  [[nodiscard]] Evidence<3> evidence(double inlier_distance) const override {
    Evidence<3> sum;
    for (const Block& block : pairs_.blocks) {
      const PlaneBlock& planes = block.planes;
      for (std::size_t i = 0; i < planes.size; ++i) {
        sum.partners += static_cast<std::size_t>(block.has_partner[i]);
        if (planes.weight[i] == 0) continue;
        const Vector3 normal = row_of(planes.normal, i).cast<double>();
        sum.add(planes.weight[i] * normal * normal.transpose(), planes.residual[i] * planes.residual[i],
                inlier_distance, pairs_.is_firm(block, i));
      }
    }
    return sum;
  }

  [[nodiscard]] std::optional<Matrix6> prior_covariance() const override {
    if (!options_->prior_covariance) return std::nullopt;
    return *options_->prior_covariance / (options_->patch_size > 0 ? CovarianceFactors::icp_patches : 1);
  }

 private:
  using Block = PlanePairs::Block;
  static constexpr std::size_t capacity = PlanePairs::capacity;

  [[nodiscard]] Vector6 velocity_since_previous(const Pose3& pose) const {
    if (!solves_velocity_ || !options_->previous) return velocity_;
    return (options_->previous->T_map_sensor.inverse() * pose).log() / options_->previous->elapsed;
  }

  void load(PlaneBlock& planes, std::size_t first) const {
    std::span<const Point3> points = std::span(source_->points).subspan(first, planes.size);
    std::array<Point3, capacity> deskewed;
    if (source_->has_time()) {
      const auto times = std::span(source_->times).subspan(first, planes.size);
      move_by_twist(points, times, velocity_.cast<float>(), deskewed);
      std::ranges::copy(times, planes.time.begin());
      points = deskewed;
    }
    for (std::size_t i = 0; i < planes.size; ++i) {
      planes.point[0][i] = points[i].x();
      planes.point[1][i] = points[i].y();
      planes.point[2][i] = points[i].z();
    }
  }

  /// Removes the three unknowns of the turn rate (Schur complement), so the solver sees a pose alone.
  void eliminate_turn_rate(const Matrix<10>& rows, const Vector3& mean_rate, NormalEquations<3>& equations) {
    const double residual_sigma = options_->solver.last_scale;
    const double prior =
        std::pow(residual_sigma / options_->previous.value_or(PreviousPose{}).turn_rate_sigma, 2);
    Matrix<3, 7> coupling = rows.block<3, 7>(7, 0);
    coupling.col(0) += prior * (velocity_.tail<3>() - mean_rate);
    turn_rate_step_ = -(rows.block<3, 3>(7, 7) + prior * Matrix3::Identity()).inverse() * coupling;
    turn_rate_metric_ = rows.block<3, 3>(7, 7) / equations.weight();
    equations.gradient += coupling.rightCols<6>().transpose() * turn_rate_step_.col(0);
    equations.hessian += coupling.rightCols<6>().transpose() * turn_rate_step_.rightCols<6>();
  }

  const PointCloud* source_ = nullptr;
  const MapMatchOptions* options_ = nullptr;
  PlanePairs pairs_;
  std::vector<PlaneSums> sums_;  // of each block
  bool needs_loading_ = true;
  bool solves_velocity_ = false;
  Matrix<3, 3, float> rotation_ = Matrix<3, 3, float>::Identity();  // of the last linearization
  Vector6 velocity_ = Vector6::Zero();
  Matrix<3, 7> turn_rate_step_ = Matrix<3, 7>::Zero();  // times (1, the pose's step)
  Matrix3 turn_rate_metric_ = Matrix3::Zero();
};

template <class Ready>
std::shared_ptr<VoxelProblem> make_voxel_problem() {
  return std::make_shared<VoxelProblem>();
}

template <class Ready>
MapMatch align_to_voxels(VoxelProblem& problem, const VoxelMap& map, const PointCloud& source,
                         const MapMatchOptions& options) {
  require_aligned_fields(source);
  require(source.origin.isZero(0), "the source must be in the sensor's frame, with its origin at zero");
  if (options.previous) {
    require_positive(options.previous->elapsed, "the time since the previous pose");
    require_positive(options.previous->turn_rate_sigma, "the turn rate's sigma");
  }
  if (options.patch_size != 0) require_positive(options.patch_size, "the patch size");
  problem.reset(map, source, options);
  Alignment3 match = solve<3>(problem, options.initial, options.prior.value_or(options.initial),
                              options.solver, options.stop);
  if (options.patch_size > 0 && match.fit.inliers > 0) match.covariance *= CovarianceFactors::icp_patches;
  return {match, problem.velocity()};
}

}  // namespace wayscan::detail

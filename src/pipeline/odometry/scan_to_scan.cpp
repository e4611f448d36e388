// The methods that match each scan against the one before: SROM, and the point-to-point baseline.
#include "pipeline/odometry/method.hpp"
#include "wayscan/icp/align.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::detail {
namespace {

struct PairTuning {
  static constexpr double point_reach = 3;      // voxels: nearest points are a cell apart, even when aligned
  static constexpr int point_iterations = 100;  // point-to-point ICP slides along surfaces in small steps
  static constexpr std::size_t max_points = 2500;  // more are steadier, and ICP's time grows with them
  static constexpr int neighbours = 8;             // per normal: more smooth noise, and round off edges
  static constexpr double far_peak = 0.5;  // voxels from the prediction, beyond which ICP may end elsewhere
};

class ScanToScan : public Method {
 public:
  ScanToScan(Residual residual, Threads threads) : residual_(residual), threads_(std::move(threads)) {}

  void clear() override { previous_.clear(); }

  Verdict match(const PreparedScan& scan, const Prediction& prediction, Effort /*effort*/) override {
    // Both are deskewed at one velocity, so that an error in it bends them alike and cancels.
    const Vector6 velocity = scan.turn_rate_doubt ? Vector6::Zero() : prediction.velocity_to(prediction.pose);
    assign_deskewed(target_, previous_, velocity);
    assign_deskewed(source_, scan.dense, velocity);
    voxel_size_ = scan.voxel_size;
    Verdict found = align_pair(scan.voxel_size, T_world_previous_.inverse() * prediction.pose);
    found.T_target_source = T_world_previous_ * found.T_target_source;
    if (!scan.turn_rate_doubt) found.velocity = prediction.velocity_to(found.T_target_source);
    return found;
  }

  void keep(const PreparedScan& scan, const Pose3& T_world_sensor, const Vector6& velocity) override {
    previous_ = scan.dense;
    previous_velocity_ = velocity;
    T_world_previous_ = T_world_sensor;
  }

  PointCloud map() override {
    assign_deskewed(target_, previous_, previous_velocity_);
    return transformed(target_, T_world_previous_);
  }

 protected:
  /// The pose of the source in the target's frame.
  virtual Verdict align_pair(double voxel_size, const Pose3& predicted) {
    const double reach = PairTuning::point_reach * voxel_size;
    SolverOptions solver = solver_for(reach);
    solver.max_iterations = PairTuning::point_iterations;
    return {{refine(predicted, reach, solver)}};
  }

  [[nodiscard]] Alignment3 refine(const Pose3& guess, double max_distance,
                                  const SolverOptions& solver) const {
    return align_thinned(thinned<float>(target_, 0), thinned<float>(source_, 0), NamedResidual(residual_),
                         NamedKernel{solver.kernel, solver.last_scale},
                         {.initial = guess,
                          .max_distance = max_distance,
                          .residual = residual_,
                          .cell_size = Scales::point_spacing * voxel_size_,  // to which scans are prepared
                          .max_points = PairTuning::max_points,
                          .neighbours = PairTuning::neighbours,
                          .solver = solver,
                          .threads = threads_});
  }

  [[nodiscard]] const PointCloud& target() const { return target_; }
  [[nodiscard]] const PointCloud& source() const { return source_; }

 private:
  Residual residual_;
  Threads threads_;
  double voxel_size_ = Scales::road_voxel;
  PointCloud previous_;  // with its times
  Vector6 previous_velocity_ = Vector6::Zero();
  Pose3 T_world_previous_;
  PointCloud target_;
  PointCloud source_;
};

/// Rufus et al. Small objects were removed when the scan was prepared.
class Srom final : public ScanToScan {
 public:
  explicit Srom(const Threads& threads) : ScanToScan(Residual::point_to_plane, threads) {}

 private:
  Verdict align_pair(double voxel_size, const Pose3& predicted) override {
    const ScanImageOptions grid{.cell_size = Scales::image_cell * voxel_size, .clear_rays = true};
    const auto peaks = correlator_.correlate(draw_scan(target(), grid), draw_scan(source(), grid),
                                             {.hypotheses = 1, .guess = predicted.yaw()});
    const auto refine_from = [&](const Pose3& guess) {
      return refine(guess, voxel_size, solver_for(voxel_size));
    };
    const bool peaked = peaks.front().status == MatchStatus::converged;
    Alignment3 best = refine_from(peaked ? peaks.front().T_target_source : predicted);

    // Traffic that keeps pace can give the highest peak, so one far from the prediction must beat it.
    if ((best.T_target_source.translation() - predicted.translation()).norm() >
            PairTuning::far_peak * voxel_size ||
        !best.converged()) {
      const Alignment3 other = refine_from(predicted);
      if (other.converged() && (!best.converged() || other.fit.support > best.fit.support)) best = other;
    }
    return {{best}, true};
  }

  ScanCorrelator correlator_;
};

}  // namespace

std::unique_ptr<Method> make_scan_to_scan(OdometryMethod method, const Threads& threads) {
  if (method == OdometryMethod::srom) return std::make_unique<Srom>(threads);
  return std::make_unique<ScanToScan>(Residual::point_to_point, threads);
}

}  // namespace wayscan::detail

// The planes' part in a descent over the poses.
//
// A step of a pose lifts its view off the plane by a height and two slopes. The plane follows the weighted
// mean of its views' lifts, and so drops out of the unknowns. That ties all poses that see it, which would
// fill the matrix where a place is seen often. So the matrix is that for planes which stay, and what their
// following takes from it is applied view by view, within conjugate gradients.
#pragma once

#include <array>

#include "wayscan/core/threads.hpp"
#include "wayscan/graph/detail/block_system.hpp"
#include "wayscan/graph/detail/shared_plane.hpp"

namespace wayscan::detail {

class PlaneTerms {
 public:
  PlaneTerms(std::vector<SharedPlane> planes, Threads threads)
      : planes_(std::move(planes)), linear_(planes_.size()), threads_(std::move(threads)) {}

  [[nodiscard]] const std::vector<SharedPlane>& planes() const { return planes_; }

  [[nodiscard]] double cost(std::span<const Pose3> poses) const {
    const std::vector<ScanFrame> frames = frames_of(poses);
    return sum_over_planes(1, 0.0, [&](std::size_t plane, std::vector<double>& sum) {
      sum[0] += planes_[plane].cost(frames);
    })[0];
  }

  void linearize(std::span<const Pose3> poses, BlockSystem<6>& system, Eigen::VectorXd& gradient) {
    frames_ = frames_of(poses);
    const std::vector<PoseTerm> terms =
        sum_over_planes(poses.size(), PoseTerm{},
                        [&](std::size_t plane, std::vector<PoseTerm>& sums) { linearize(plane, sums); });
    for (std::size_t scan = 0; scan < poses.size(); ++scan) {
      if (!system.is_free(scan)) continue;
      Matrix6 to_sensor = Matrix6::Zero();
      to_sensor.topLeftCorner<3, 3>() = to_sensor.bottomRightCorner<3, 3>() =
          frames_[scan].rotation.transpose();
      system.add(scan, scan, congruent<6>(to_sensor, terms[scan].hessian));
      gradient.segment<6>(system.row(scan)) += product<6, 6, 1>(to_sensor, terms[scan].gradient);
    }
  }

  std::optional<Eigen::VectorXd> solve(BlockSystem<6>& system, const Eigen::VectorXd& right_side,
                                       double damping) const {
    const auto less = [&](const Eigen::VectorXd& step) { return relief(system, step); };
    return system.solve(right_side, damping, less, most_rounds);
  }

 private:
  /// Of conjugate gradients. Each carries a correction one scan's reach further, and the graph has the rest.
  static constexpr int most_rounds = 20;
  /// Each has its own sums over all poses, so that threads change no result. More would cost memory.
  static constexpr std::size_t slices = 8;

  /// A step or a force on a pose, in the world's axes.
  struct Twist {
    Vector3 shift = Vector3::Zero();
    Vector3 turn = Vector3::Zero();

    void operator+=(const Twist& other) {
      shift += other.shift;
      turn += other.turn;
    }
  };

  struct PoseTerm {
    Matrix6 hessian = Matrix6::Zero();
    Vector6 gradient = Vector6::Zero();

    void operator+=(const PoseTerm& other) {
      hessian += other.hessian;
      gradient += other.gradient;
    }
  };

  /// A view's weighted moments of (1, u, v), where u and v run along the plane's axes.
  struct Footprint {
    std::uint32_t scan;
    std::array<float, 6> lower;

    [[nodiscard]] Vector3 times(const Vector3& lift) const {
      const auto [w, u, v, uu, uv, vv] = lower;
      return {w * lift[0] + u * lift[1] + v * lift[2], u * lift[0] + uu * lift[1] + uv * lift[2],
              v * lift[0] + uv * lift[1] + vv * lift[2]};
    }
    [[nodiscard]] Matrix3 matrix() const {
      const auto [w, u, v, uu, uv, vv] = lower;
      return Matrix3{{w, u, v}, {u, uu, uv}, {v, uv, vv}};
    }
  };

  struct LinearPlane {
    Vector3 centre;
    Vector3 normal;
    Vector3 about_u;  // the turn that raises the slope along u
    Vector3 about_v;
    Matrix3 compliance;  // the inverse of the sum of the footprints
    std::vector<Footprint> footprints;

    [[nodiscard]] Vector3 lever(const ScanFrame& frame) const {
      return (centre - frame.position).cross(normal);
    }
    [[nodiscard]] Vector3 lift(const ScanFrame& frame, const Twist& step) const {
      return {normal.dot(step.shift) + lever(frame).dot(step.turn), about_u.dot(step.turn),
              about_v.dot(step.turn)};
    }
    /// The transpose of that.
    [[nodiscard]] Twist force(const ScanFrame& frame, const Vector3& load) const {
      return {load[0] * normal, load[0] * lever(frame) + load[1] * about_u + load[2] * about_v};
    }
    /// And its matrix.
    [[nodiscard]] Matrix<6, 3> forces(const ScanFrame& frame) const {
      Matrix<6, 3> result;
      for (int column = 0; column < 3; ++column) {
        const Twist unit = force(frame, Vector3::Unit(column));
        std::ranges::copy(unit.shift, &result(0, column));
        std::ranges::copy(unit.turn, &result(3, column));
      }
      return result;
    }
  };

  template <class Sum, class Add>
  [[nodiscard]] std::vector<Sum> sum_over_planes(std::size_t count, const Sum& zero, const Add& add) const {
    const std::size_t per_slice = planes_.size() / slices + 1;
    std::vector sums(slices, std::vector(count, zero));
    threads_.for_blocks(planes_.size(), per_slice, [&](std::size_t begin, std::size_t end) {
      for (std::size_t plane = begin; plane < end; ++plane) add(plane, sums[begin / per_slice]);
    });
    for (std::size_t slice = 1; slice < slices; ++slice) {
      for (std::size_t i = 0; i < count; ++i) sums[0][i] += sums[slice][i];
    }
    return std::move(sums[0]);
  }

  /// At the plane that fits best, whose own gradient is zero.
  void linearize(std::size_t plane, std::vector<PoseTerm>& terms) {
    planes_[plane].reweigh(frames_);
    const LocalShape<3> shape = planes_[plane].fit(frames_);
    const Matrix3 to_plane = shape.axes.transpose();
    const Vector3 normal = shape.normal();
    LinearPlane& linear = linear_[plane];
    linear = {shape.mean,
              normal,
              Vector3(shape.axes.col(1)).cross(normal),
              Vector3(shape.axes.col(2)).cross(normal),
              Matrix3::Zero(),
              {}};
    linear.footprints.reserve(planes_[plane].views.size());
    Matrix3 stiffness = Matrix3::Zero();
    for (const PlaneView& view : planes_[plane].views) {
      const ScanFrame& frame = frames_[view.scan];
      const Vector3 mean = product<3, 3, 1>(to_plane, view.mean_from(shape.mean, frame));  // height, u and v
      const Matrix3 squares =
          SharedPlane::outer(mean) +
          congruent<3>(product<3, 3, 3>(to_plane, frame.rotation), view.covariance.cast<double>());
      const auto weighted = [&](double moment) { return static_cast<float>(view.weight * moment); };
      linear.footprints.push_back(
          {view.scan,
           {view.weight, weighted(mean[1]), weighted(mean[2]), weighted(squares(1, 1)),
            weighted(squares(2, 1)), weighted(squares(2, 2))}});
      const Matrix3 moments = linear.footprints.back().matrix();
      const Matrix<6, 3> forces = linear.forces(frame);
      const Vector3 load = double{view.weight} * Vector3(mean[0], squares(1, 0), squares(2, 0));
      terms[view.scan] += {product<6, 3, 6>(product<6, 3, 3>(forces, moments), transposed<6, 3>(forces)),
                           product<6, 3, 1>(forces, load)};
      stiffness += moments;
    }
    linear.compliance = SymmetricFactor<3>(stiffness).inverse();
  }

  /// The force that a step is spared because the planes follow it.
  [[nodiscard]] Eigen::VectorXd relief(const BlockSystem<6>& system, const Eigen::VectorXd& step) const {
    std::vector<Twist> steps(frames_.size());
    for (std::size_t scan = 0; scan < steps.size(); ++scan) {
      if (!system.is_free(scan)) continue;
      const auto in_world = [&](Eigen::Index row) {
        return product<3, 3, 1>(frames_[scan].rotation, step.segment<3>(row));
      };
      steps[scan] = {in_world(system.row(scan)), in_world(system.row(scan) + 3)};
    }
    const std::vector<Twist> forces =
        sum_over_planes(steps.size(), Twist{}, [&](std::size_t index, std::vector<Twist>& sums) {
          const LinearPlane& plane = linear_[index];
          Vector3 load = Vector3::Zero();
          for (const Footprint& view : plane.footprints)
            load += view.times(plane.lift(frames_[view.scan], steps[view.scan]));
          const Vector3 lift = product<3, 3, 1>(plane.compliance, load);
          for (const Footprint& view : plane.footprints)
            sums[view.scan] += plane.force(frames_[view.scan], view.times(lift));
        });
    Eigen::VectorXd result(system.size());
    for (std::size_t scan = 0; scan < steps.size(); ++scan) {
      if (!system.is_free(scan)) continue;
      const Matrix3 to_sensor = frames_[scan].rotation.transpose();
      result.segment<3>(system.row(scan)) = product<3, 3, 1>(to_sensor, forces[scan].shift);
      result.segment<3>(system.row(scan) + 3) = product<3, 3, 1>(to_sensor, forces[scan].turn);
    }
    return result;
  }

  std::vector<SharedPlane> planes_;
  std::vector<LinearPlane> linear_;  // of each
  std::vector<ScanFrame> frames_;    // where they were linearized
  Threads threads_;
};

}  // namespace wayscan::detail

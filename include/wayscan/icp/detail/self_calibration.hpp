// Two faults that bend every scan alike, and so make odometry drift steadily: beams whose elevation is
// biased, and a spinning sensor's motion skew in scans that carry no times.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "wayscan/cloud/deskew.hpp"
#include "wayscan/cloud/voxel_map.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/core/robust_kernel.hpp"

namespace wayscan::detail {

/// The corrections that take a raw scan to a true one.
struct BeamCorrection {
  double elevation_offset = 0;
  std::optional<Spin> spin{};
};

/// Estimates them by least squares. A surface that is seen from two places is bent in two ways, so pairs of
/// scans some metres apart are matched with the corrections as further unknowns. The pairs' scatter tells
/// how sure the estimate is, and a correction is made only once it is clearly needed.
class SelfCalibration {
 public:
  /// A corrected and deskewed scan, in the sensor's own axes.
  struct View {
    PointCloud cloud{};
    Pose3 T_world_sensor{};
    Vector6 velocity = Vector6::Zero();
    BeamCorrection applied{};
    double voxel_size = 1;  ///< m
  };

  SelfCalibration(bool elevation, bool spin) : elevation_(elevation), spin_(spin) {
    pairs_.reserve(enough_pairs);
  }

  /// Whether a scan from here would complete a pair.
  [[nodiscard]] bool wants(const Pose3& T_world_sensor) const {
    if (!(elevation_ || spin_) || pairs_.size() == enough_pairs) return false;
    return map_.empty() || (T_world_sensor.translation() - target_.T_world_sensor.translation()).norm() >
                               baseline * target_.voxel_size;
  }

  void add(View view) {
    source_map_.reset({.voxel_size = plane_size * view.voxel_size});
    source_map_.insert(view.cloud);
    if (!map_.empty()) {
      pairs_.push_back(match(view));
      estimate();
    }
    std::swap(map_, source_map_);
    target_ = std::move(view);
  }

  /// Forgets the last scan, whose pose no longer relates to those that follow.
  void interrupt() { map_.reset({}); }

  [[nodiscard]] const BeamCorrection& correction() const { return correction_; }

 private:
  static constexpr double baseline = 6;         // voxels, between the scans of a pair
  static constexpr double plane_size = 1.5;     // voxels: one scan is sparser than a map
  static constexpr double kernel_scale = 0.06;  // voxels
  static constexpr double least_planarity = 0.2;
  static constexpr double grazing = 0.04;           // rad, between a beam and a plane
  static constexpr double most_twist = radians(5);  // between the two scans' planes at a point
  static constexpr std::size_t points_per_pair = 2000;
  static constexpr std::size_t least_pairs = 5;     // to have a scatter
  static constexpr std::size_t enough_pairs = 150;  // after these the estimate stays, and costs no more time
  static constexpr double least_sigmas = 4;         // of an estimate that is believed
  static constexpr double least_elevation = radians(0.03);  // the planes' own bias reaches about half of it
  static constexpr double least_period = 0.01;              // s: no LiDAR spins as fast
  static constexpr double applied_slack =
      2;                           // times the standard error allowed; with no bound, a false estimate grows
  static constexpr int seams = 4;  // a sweep may begin behind, ahead or at either side

  /// The unknowns: the elevation offset, and for each seam the time of a clockwise turn.
  static constexpr int unknowns = 1 + seams;
  using Unknowns = Vector<unknowns>;
  /// Weighted sums of products of the derivatives by them, and of the residual that raw scans would have.
  using Sums = Matrix<unknowns + 1>;
  /// One residual's derivatives by the pose and by the unknowns, and that residual.
  using Row = Vector<6 + unknowns + 1>;

  static double seam_azimuth(int seam) { return pi - 2 * pi * seam / seams; }

  static Unknowns values_of(const BeamCorrection& correction) {
    Unknowns values = Unknowns::Unit(0) * correction.elevation_offset;
    if (const auto& spin = correction.spin)
      values[1 + std::lround((pi - spin->start_azimuth) / (2 * pi) * seams)] =
          spin->clockwise ? spin->period : -spin->period;
    return values;
  }

  /// How far each unknown moves a point along `normal`.
  static Unknowns shifts(const Vector3& point, const Vector3& normal, const Vector6& velocity) {
    const double level = std::max(point.head<2>().norm(), 1e-6);
    const double speed = normal.dot(velocity.head<3>() + velocity.tail<3>().cross(point));
    const double azimuth = std::atan2(point.y(), point.x());
    Unknowns result;
    result[0] = normal.z() * level - normal.head<2>().dot(point.head<2>()) * point.z() / level;
    for (int seam = 0; seam < seams; ++seam) {
      const double turns = (seam_azimuth(seam) - azimuth) / (2 * pi);
      result[1 + seam] = speed * (turns - std::floor(turns) - 0.5);
    }
    return result;
  }

  /// The gaps between the surfaces of the source and of the target, with the pose solved and eliminated.
  [[nodiscard]] Sums match(const View& source) const {
    const Pose3 T_target_source = target_.T_world_sensor.inverse() * source.T_world_sensor;
    std::vector<Point3> points;
    for (std::size_t i = 0; i < source.cloud.size(); i += stride_for(source.cloud.size(), points_per_pair))
      points.push_back(source.cloud.points[i]);
    std::vector<LocalPlane> planes(points.size());
    std::vector<LocalPlane> own_planes(points.size());
    map_.fit_planes(points, T_target_source, planes);
    source_map_.fit_planes(points, {}, own_planes);

    const Unknowns applied = values_of(source.applied);
    const Unknowns applied_before = values_of(target_.applied);
    std::vector<std::pair<Row, double>> rows;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vector3 point = points[i].cast<double>();
      const Vector3 moved = T_target_source * point;
      const Vector3 normal = planes[i].normal.cast<double>();
      const Vector3 own_normal = T_target_source.quaternion().conjugate() * normal;
      if (!is_surface(planes[i], moved) || !is_surface(own_planes[i], point) ||
          std::abs(own_normal.dot(own_planes[i].normal.cast<double>())) < std::cos(most_twist))
        continue;
      // From plane to plane, so that what smoothing does to a curved surface cancels.
      const double gap =
          own_normal.dot(own_planes[i].offset.cast<double>()) - normal.dot(planes[i].offset.cast<double>());
      const Unknowns by_source = shifts(point, own_normal, source.velocity);
      const Unknowns by_target = shifts(moved, normal, target_.velocity);
      const double raw_gap = gap - by_source.dot(applied) + by_target.dot(applied_before);
      // Near points are many, but a sensor's other faults weigh more on them, and drift comes from far ones.
      const double weight =
          std::pow(std::min(planes[i].planarity, own_planes[i].planarity), 2) * point.norm();
      rows.emplace_back(
          (Row() << own_normal, point.cross(own_normal), by_source - by_target, raw_gap).finished(), weight);
    }
    return reweighted(rows, applied, kernel_scale * source.voxel_size);
  }

  /// The points of one beam lie on a cone, which passes for a plane through the sensor.
  static bool is_surface(const LocalPlane& plane, const Vector3& point) {
    return plane.planarity > least_planarity &&
           std::abs(plane.normal.cast<double>().dot(point + plane.offset.cast<double>())) >
               grazing * point.norm();
  }

  static Sums reweighted(std::span<const std::pair<Row, double>> rows, const Unknowns& applied,
                         double scale) {
    constexpr int rounds = 3;
    constexpr double damping = 100;  // m^3, about as much as a pair that sees little ground tells
    Row solution = (Row() << Vector6::Zero(), applied, 1).finished();
    Sums sums = Sums::Zero();
    for (int round = 0; round < rounds; ++round) {
      Matrix<Row::RowsAtCompileTime> all = Matrix<Row::RowsAtCompileTime>::Zero();
      for (const auto& [row, weight] : rows) {
        const double square = std::pow(row.dot(solution) / scale, 2);
        all.noalias() += (weight * robust_weight(RobustKernel::cauchy, square) * row) * row.transpose();
      }
      const Matrix<6, unknowns + 1> coupling = all.topRightCorner<6, unknowns + 1>();
      const Matrix<6, unknowns + 1> pose_step =
          SymmetricFactor<6>(all.topLeftCorner<6, 6>()).solve<unknowns + 1>(-coupling);
      sums = all.bottomRightCorner<unknowns + 1, unknowns + 1>() +
             product<unknowns + 1, 6, unknowns + 1>(transposed<6, unknowns + 1>(coupling), pose_step);
      // Weights that were centred on the applied elevation would hold the estimate back.
      solution[6] -= sums.row(0).dot(solution.tail<unknowns + 1>()) / (sums(0, 0) + damping);
      solution.head<6>() = pose_step * solution.tail<unknowns + 1>();
    }
    return sums;
  }

  struct Solution {
    Vector2 values = Vector2::Zero();  ///< the elevation offset, and the time of a clockwise turn
    Vector2 sigmas = Vector2::Zero();
    double gain = 0;  ///< by how much it lowers the sum of squares
  };

  [[nodiscard]] Solution solve(int seam) const {
    const std::array columns{0, 1 + seam};
    const Vector2 free(elevation_ ? 1 : 0, spin_ ? 1 : 0);
    Sums total = Sums::Zero();
    for (const Sums& pair : pairs_) total += pair;
    const auto fitted = [&](const Sums& sums) -> Vector2 {
      const Matrix<2> hessian = free.asDiagonal() * sums(columns, columns) * free.asDiagonal();
      const Vector2 gradient = sums(columns, unknowns);
      return -(hessian + 1e-6 * Matrix<2>::Identity()).inverse() * gradient.cwiseProduct(free);
    };
    const Vector2 values = fitted(total);
    // Each pair is left out in turn. Its residual alone would not show that one pair decides the estimate.
    Vector2 variances = Vector2::Zero();
    for (const Sums& pair : pairs_) variances += (fitted(total - pair) - values).cwiseAbs2();
    const Vector2 gradient = total(columns, unknowns);
    return {values, variances.cwiseSqrt(), -gradient.dot(values)};
  }

  void estimate() {
    if (pairs_.size() < least_pairs) return;
    int best_seam = 0;
    Solution best = solve(0);
    for (int seam = 1; seam < seams; ++seam) {
      if (const Solution other = solve(seam); other.gain > best.gain) {
        best = other;
        best_seam = seam;
      }
    }
    // The least that is worth correcting is also the most that a first estimate may be unsure by. One that is
    // applied has some slack: each switch off and on would bend the path.
    const auto clear = [&](int i, double least, bool applied) {
      return best.sigmas[i] < (applied ? applied_slack : 1) * least &&
             std::abs(best.values[i]) > std::max(least, least_sigmas * best.sigmas[i]);
    };
    const BeamCorrection before = correction_;
    correction_ = {};
    if (clear(0, least_elevation, before.elevation_offset != 0))
      correction_.elevation_offset = best.values[0];
    if (clear(1, least_period, before.spin.has_value()))
      correction_.spin = Spin{std::abs(best.values[1]), seam_azimuth(best_seam), best.values[1] > 0};
  }

  bool elevation_;
  bool spin_;
  View target_;
  VoxelMap map_;         // of the target
  VoxelMap source_map_;  // of the scan that is being added
  std::vector<Sums> pairs_;
  BeamCorrection correction_;
};

}  // namespace wayscan::detail

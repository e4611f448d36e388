#pragma once

#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/cloud/normals.hpp"
#include "wayscan/icp/detail/solver.hpp"
#include "wayscan/icp/residuals.hpp"

namespace wayscan::detail {

/// Pairs each source point with its nearest target point. Neighbourhood shapes are fitted only where a pair
/// needs one, which spares most of the target.
template <int Dim>
class CloudProblem final : public IcpProblem<Dim> {
 public:
  struct Options {
    Residual residual;
    double max_distance;
    int neighbours;
    std::size_t stride;  ///< matches every so many source points; all of them shape the neighbourhoods
    Threads threads;
  };

  CloudProblem(std::span<const Point<Dim>> target, std::span<const Point<Dim>> source, const Options& options)
      : options_(options), target_(target) {
    for (std::size_t i = 0; i < source.size(); i += options.stride) pairs_.push_back({.source = source[i]});
    if (options.residual != Residual::plane_to_plane) return;
    const KdTree<Dim> tree(source);
    options.threads.for_blocks(pairs_.size(), block_size, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        pairs_[i].source_shape = local_shape(tree, pairs_[i].source, options.neighbours);
      }
    });
  }

  [[nodiscard]] std::size_t size() const override { return pairs_.size(); }

  NormalEquations<Dim> linearize(const Pose<Dim>& pose, RobustKernel kernel, double scale) override {
    const Matrix<Dim> rotation = pose.rotation();
    std::vector<NormalEquations<Dim>> blocks(pairs_.size() / block_size + 1);
    options_.threads.for_blocks(pairs_.size(), block_size, [&](std::size_t begin, std::size_t end) {
      for (Pair& pair : std::span(pairs_).subspan(begin, end - begin)) {
        const Vector<Dim> moved = rotation * pair.source.template cast<double>() + pose.translation();
        update_partner(pair, moved.template cast<float>(), static_cast<float>(scale / 10));
        if (pair.partner) add(pair, moved, rotation, kernel, scale, blocks[begin / block_size]);
      }
    });
    NormalEquations<Dim> sum;
    for (const NormalEquations<Dim>& block : blocks) sum += block;
    return sum;
  }

  [[nodiscard]] double facing(const Vector<pose_dof<Dim>>& motion) const override {
    double sum = 0;
    for (const Pair& pair : pairs_) {
      const Vector<Dim> shift =
          (point_jacobian<Dim>(pair.source.template cast<double>()) * motion).normalized();
      const double seen = shift.dot(pair.information * shift);
      if (pair.partner && seen > facing_share * pair.weight) sum += seen;
    }
    return sum;
  }

  [[nodiscard]] Evidence<Dim> evidence(double inlier_distance) const override {
    Evidence<Dim> sum;
    for (const Pair& pair : pairs_) {
      if (!pair.partner) continue;
      ++sum.partners;
      sum.add(pair.information, pair.square_error, inlier_distance);
    }
    return sum;
  }

 private:
  static constexpr std::size_t block_size = 256;

  struct Pair {
    Point<Dim> source;
    Point<Dim> searched_at = Point<Dim>::Constant(std::numeric_limits<float>::infinity());
    std::optional<Index> partner{};
    LocalShape<Dim> source_shape{};
    LocalShape<Dim> target_shape{};
    Matrix<Dim> information = Matrix<Dim>::Zero();
    double weight = 0;  ///< of its shapes
    double square_error = 0;
  };

  /// Searches again if the point has moved more than `slack` since the last search.
  void update_partner(Pair& pair, const Point<Dim>& moved, float slack) const {
    if ((moved - pair.searched_at).squaredNorm() < slack * slack) return;
    pair.searched_at = moved;
    const auto found = target_.nearest(moved, static_cast<float>(options_.max_distance));
    if (!found) {
      pair.partner.reset();
    } else if (pair.partner != found->index) {
      pair.partner = found->index;
      if (options_.residual == Residual::point_to_point) return;
      pair.target_shape = local_shape(target_, target_.points()[found->index], options_.neighbours);
    }
  }

  void add(Pair& pair, const Vector<Dim>& moved, const Matrix<Dim>& rotation, RobustKernel kernel,
           double scale, NormalEquations<Dim>& sum) const {
    LocalShape<Dim> target_shape = pair.target_shape;
    target_shape.axes = rotation.transpose() * target_shape.axes;
    const auto [metric, shape_weight] = pair_metric(options_.residual, target_shape, pair.source_shape);
    const Vector<Dim> partner = target_.points()[pair.partner.value_or(0)].template cast<double>();
    const Vector<Dim> error = rotation.transpose() * (moved - partner);
    pair.weight = shape_weight;
    pair.information = shape_weight * metric;
    pair.square_error = error.dot(metric * error);

    const double weight = shape_weight * robust_weight(kernel, pair.square_error / (scale * scale));
    const Vector<Dim> point = pair.source.template cast<double>();
    const auto jacobian = point_jacobian<Dim>(point);
    const Matrix<pose_dof<Dim>, Dim> weighted = weight * jacobian.transpose() * metric;
    const Vector<Dim + 1> homogeneous = point.homogeneous();
    sum.hessian += weighted * jacobian;
    sum.gradient += weighted * error;
    sum.moments += weight * homogeneous * homogeneous.transpose();
    sum.square_error += weight * pair.square_error;
    ++sum.pairs;
  }

  Options options_;
  KdTree<Dim> target_;
  std::vector<Pair> pairs_;
};

}  // namespace wayscan::detail

#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "wayscan/core/threads.hpp"
#include "wayscan/icp/detail/solver.hpp"
#include "wayscan/icp/residuals.hpp"
#include "wayscan/icp/target.hpp"

namespace wayscan::detail {

struct Pairing {
  double max_distance;     ///< m
  std::size_t max_points;  ///< of the source that are matched; all of them shape the neighbourhoods
  int neighbours;          ///< that define a source point's shape
  Threads threads;
  double least_slack = 0;  ///< m that a point may move and keep its partner, however narrow the kernel
};

/// Joins a correspondence search, a residual and a kernel into a problem for the solver. Its pose is from the
/// source's centre to the target's frame. The search must outlive it.
template <CorrespondenceSearch Search, ResidualFunction<Search::dim> Function, WeightKernel Kernel>
class PairProblem final : public IcpProblem<Search::dim> {
 public:
  static constexpr int dim = Search::dim;

  template <class Scalar>
  PairProblem(const Search& search, const Thinned<dim, Scalar>& source, const Function& residual,
              const Kernel& kernel, const Pairing& options)
      : search_(search),
        residual_(residual),
        kernel_(kernel),
        traits_(traits_of(residual)),
        options_(options) {
    require_positive(options.max_distance, "the greatest distance of a pair");
    const std::size_t stride = stride_for(source.points.size(), options.max_points);
    slots_.resize((source.points.size() + stride - 1) / stride);
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      for (int axis = 0; axis < dim; ++axis) slots_[i].pair.source[axis] = source.points[i * stride][axis];
      slots_[i].pair.source_index = source.indices[i * stride];
    }
    if (!traits_.reads_source_shape) return;
    const KdTree<dim, Scalar> tree(source.points);
    options.threads.for_blocks(slots_.size(), shapes_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        slots_[i].pair.source_shape = local_shape(tree, source.points[i * stride], options.neighbours);
    });
  }

  [[nodiscard]] std::size_t size() const override { return slots_.size(); }

  NormalEquations<dim> linearize(const Pose<dim>& pose, double scale) override {
    const Motion motion{pose.rotation(), transposed<dim, dim>(pose.rotation()), pose.translation()};
    std::vector<NormalEquations<dim>> blocks(slots_.size() / pairs_per_task + 1);
    options_.threads.for_blocks(slots_.size(), pairs_per_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        update(slots_[i], motion, std::max(slack * scale, options_.least_slack));
        if (slots_[i].partner) add(slots_[i].pair, scale, blocks[begin / pairs_per_task]);
      }
    });
    NormalEquations<dim> sum;
    for (const NormalEquations<dim>& block : blocks) sum += block;
    require(std::isfinite(sum.gradient.dot(sum.gradient)), "a residual's derivatives must be finite");
    return sum;
  }

  [[nodiscard]] double facing(const Vector<pose_dof<dim>>& motion) const override {
    double sum = 0;
    for (const Slot& slot : slots_) {
      if (!slot.partner) continue;
      const auto moved_along = [&](const ResidualRow<dim>& row) {
        return std::pow(row.jacobian.dot(motion), 2);
      };
      const PairResidual<dim> residual = residual_(slot.pair);
      double seen = 0;
      double moved = 0;
      for (const ResidualRow<dim>& row : residual.rows()) seen += moved_along(row);
      for (int axis = 0; axis < dim; ++axis) moved += moved_along(slot.pair.along(Vector<dim>::Unit(axis)));
      if (seen > SolverConstants::facing_share * moved && moved > 0) sum += residual.weight * seen / moved;
    }
    return sum;
  }

  [[nodiscard]] Evidence<dim> evidence(double inlier_distance) const override {
    Evidence<dim> sum;
    for (const Slot& slot : slots_) {
      if (!slot.partner) continue;
      const PairResidual<dim> residual = residual_(slot.pair);
      if (residual.rows().empty()) continue;
      Matrix<dim> information = Matrix<dim>::Zero();
      for (const ResidualRow<dim>& row : residual.rows())
        add_outer<dim>(information, row.jacobian.data(), residual.weight);
      ++sum.partners;
      sum.add(information, square_error(residual), inlier_distance);
    }
    return sum;
  }

 private:
  static constexpr std::size_t pairs_per_task = 256;  // long enough to be worth a thread's handover
  static constexpr double slack = 0.1;  // of the kernel's scale, that a point may move and keep its partner

  struct Motion {
    Matrix<dim> rotation, back;
    Vector<dim> translation;
  };

  struct Slot {
    PointPair<dim> pair;  // at the last pose
    Vector<dim> searched_at = Vector<dim>::Constant(std::numeric_limits<double>::infinity());
    std::optional<Partner<dim>> partner;
    Vector<dim> mean = Vector<dim>::Zero();  // of the partner's shape, in the target's frame
    Matrix<dim> axes = Matrix<dim>::Identity();
  };

  static double square_error(const PairResidual<dim>& residual) {
    double sum = 0;
    for (const ResidualRow<dim>& row : residual.rows()) sum += row.error * row.error;
    return sum;
  }

  void update(Slot& slot, const Motion& motion, double kept_within) const {
    PointPair<dim>& pair = slot.pair;
    const Vector<dim> moved = product<dim, dim, 1>(motion.rotation, pair.source) + motion.translation;
    if (!((moved - slot.searched_at).squaredNorm() < kept_within * kept_within))
      search(slot, {moved, pair.source_index, options_.max_distance, motion.rotation});
    if (!slot.partner) return;
    pair.target = product<dim, dim, 1>(motion.back, slot.partner->position - motion.translation);
    if (!traits_.reads_target_shape) return;
    pair.target_shape.mean = product<dim, dim, 1>(motion.back, slot.mean - motion.translation);
    pair.target_shape.axes = product<dim, dim, dim>(motion.back, slot.axes);
  }

  void search(Slot& slot, const PartnerQuery<dim>& query) const {
    const bool was_paired = slot.partner.has_value();
    slot.searched_at = query.position;
    slot.partner = search_.partner(query);
    if (!slot.partner || (was_paired && slot.partner->index == slot.pair.target_index)) return;
    slot.pair.target_index = slot.partner->index;
    if (!traits_.reads_target_shape) return;
    slot.pair.target_shape = search_.shape(*slot.partner);
    slot.mean = slot.pair.target_shape.mean;
    slot.axes = slot.pair.target_shape.axes;
  }

  void add(const PointPair<dim>& pair, double scale, NormalEquations<dim>& sum) const {
    const PairResidual<dim> residual = residual_(pair);
    if (residual.rows().empty()) return;
    const double square = square_error(residual);
    const double weight = residual.weight * kernel_.weight(square / (scale * scale));
    require(weight >= 0 && std::isfinite(weight * square),
            "a residual and its weights must be finite, and the weights must not be negative");
    for (const auto& [error, jacobian] : residual.rows()) {
      add_outer<pose_dof<dim>>(sum.hessian, jacobian.data(), weight);
      for (int i = 0; i < pose_dof<dim>; ++i) sum.gradient[i] += weight * error * jacobian[i];
    }
    std::array<double, dim + 1> homogeneous;
    for (int axis = 0; axis <= dim; ++axis) homogeneous[axis] = axis < dim ? pair.source[axis] : 1;
    add_outer<dim + 1>(sum.moments, homogeneous.data(), weight);
    sum.square_error += weight * square;
    ++sum.pairs;
  }

  const Search& search_;
  Function residual_;
  Kernel kernel_;
  ResidualTraits traits_;
  Pairing options_;
  std::vector<Slot> slots_;
};

/// Solves a problem whose pose is from the source's `centre`. `initial` and the result are from its frame.
template <int Dim>
Alignment<Dim> solve_from(IcpProblem<Dim>& problem, const Vector<Dim>& centre, const Pose<Dim>& initial,
                          const SolverOptions& options, const StoppingRule& stop = {}) {
  const Pose<Dim> T_source_centre = Pose<Dim>::from_translation(centre);
  const Pose<Dim> start = initial * T_source_centre;
  return in_frames<Dim>(solve<Dim>(problem, start, start, options, stop), {}, T_source_centre);
}

}  // namespace wayscan::detail

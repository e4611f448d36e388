// ICP between two sets of points, in 2D or 3D, on the caller's own types.
#pragma once

#include <span>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/core/threads.hpp"
#include "wayscan/icp/alignment.hpp"
#include "wayscan/icp/detail/pair_problem.hpp"
#include "wayscan/icp/residuals.hpp"
#include "wayscan/icp/target.hpp"

namespace wayscan {

template <int Dim>
struct AlignOptions {
  Pose<Dim> initial{};        ///< the guess of T_target_source
  double max_distance = 1.0;  ///< m, between the points of a pair
  Residual residual = Residual::point_to_plane;
  /// m; both clouds are downsampled to it first, unless it is 0. A prepared target stays as it is.
  double cell_size = IcpTargetOptions<Dim>::default_cell_size;
  std::size_t max_points = 4000;  ///< of the source that are matched, evenly picked; 0 means all
  int neighbours = IcpTargetOptions<Dim>::default_neighbours;  ///< that define a plane or line
  SolverOptions solver{};
  Threads threads = 1;
  StoppingRule stop{};  ///< SmallStep with the solver's tolerance, if empty
};

/// What points can be aligned to: others of the same dimension, or a search such as IcpTarget.
template <class Target, class Source>
concept TargetFor =
    PointRange<Source> && ((PointRange<Target> && PointTraits<Target>::dim == PointTraits<Source>::dim) ||
                           (CorrespondenceSearch<Target> && Target::dim == PointTraits<Source>::dim));

namespace detail {

template <class Search, int Dim, class Scalar, class Function, class Kernel>
Alignment<Dim> align_to_search(const Search& target, const Thinned<Dim, Scalar>& source,
                               const Function& residual, const Kernel& kernel,
                               const AlignOptions<Dim>& options) {
  PairProblem<Search, std::decay_t<const Function&>, Kernel> problem(
      target, source, residual, kernel,
      {options.max_distance, options.max_points, options.neighbours, options.threads});
  if constexpr (requires { target.size(); }) {
    if (target.size() < SolverConstants::least_pairs<Dim>) return {.T_target_source = options.initial};
  }
  SolverOptions solver = options.solver;
  solver.last_scale = kernel.scale;
  if (!traits_of(residual).to_surface) solver.min_agreement = 0;
  return solve_from<Dim>(problem, source.centre, options.initial, solver, options.stop);
}

/// The options' `cell_size` is that to which the clouds were thinned.
template <int Dim, class Scalar, class Function, class Kernel>
Alignment<Dim> align_thinned(Thinned<Dim, Scalar> target, const Thinned<Dim, Scalar>& source,
                             const Function& residual, const Kernel& kernel,
                             const AlignOptions<Dim>& options) {
  const NearestPoints<Dim, Scalar> nearest(std::move(target), options.neighbours, options.cell_size);
  return align_to_search(nearest, source, residual, kernel, options);
}

#ifdef WAYSCAN_CORE
extern template Alignment2 align_thinned(Thinned<2, float>, const Thinned<2, float>&, const NamedResidual&,
                                         const NamedKernel&, const AlignOptions<2>&);
extern template Alignment3 align_thinned(Thinned<3, float>, const Thinned<3, float>&, const NamedResidual&,
                                         const NamedKernel&, const AlignOptions<3>&);
#endif

}  // namespace detail

/// Refines a guess of the pose between two clouds, with a residual and a robust kernel of your choice. They
/// stand for the options' `residual`, `solver.kernel` and `solver.last_scale`. Invalid points are ignored.
/// Doubles are matched as doubles, and floats as floats.
template <PointRange Source, TargetFor<Source> Target, ResidualFunction<PointTraits<Source>::dim> Function,
          WeightKernel Kernel = Cauchy>
Alignment<PointTraits<Source>::dim> align(const Target& target, const Source& source,
                                          const Function& residual, const Kernel& kernel = {},
                                          const AlignOptions<PointTraits<Source>::dim>& options = {}) {
  using detail::MatchScalar;
  if constexpr (CorrespondenceSearch<Target>) {
    return detail::align_to_search(target, detail::thinned<MatchScalar<Source>>(source, options.cell_size),
                                   residual, kernel, options);
  } else {
    using Scalar = std::common_type_t<MatchScalar<Target>, MatchScalar<Source>>;
    detail::Thinned<PointTraits<Source>::dim, Scalar> fixed;
    detail::Thinned<PointTraits<Source>::dim, Scalar> moving;
    options.threads.both([&] { fixed = detail::thinned<Scalar>(target, options.cell_size); },
                         [&] { moving = detail::thinned<Scalar>(source, options.cell_size); });
    return detail::align_thinned(std::move(fixed), moving, residual, kernel, options);
  }
}

/// The same with the residual and the kernel that the options name.
template <PointRange Source, TargetFor<Source> Target>
Alignment<PointTraits<Source>::dim> align(const Target& target, const Source& source,
                                          const AlignOptions<PointTraits<Source>::dim>& options = {}) {
  return wayscan::align(target, source, detail::NamedResidual(options.residual),
                        detail::NamedKernel{options.solver.kernel, options.solver.last_scale}, options);
}

/// For clouds in braces, and whatever converts to one. As a template, it is compiled only if it is used.
template <class Cloud = PointCloud>
Alignment3 align(const PointCloud& target, const PointCloud& source, const AlignOptions<3>& options = {}) {
  return wayscan::align<Cloud, Cloud>(target, source, options);
}

/// Likewise in the plane.
template <class Span = std::span<const Point2>>
Alignment2 align(std::span<const Point2> target, std::span<const Point2> source,
                 const AlignOptions<2>& options = {}) {
  return wayscan::align<Span, Span>(target, source, options);
}

}  // namespace wayscan

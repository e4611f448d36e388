// ICP between points, features, lines, and a scan and a voxel map.
#include "modules/modules.hpp"
#include "wayscan/icp/align_features.hpp"
#include "wayscan/icp/align_lines.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::python::modules {
namespace {

// Doubles too are matched as floats from their median, which loses nothing, so that the solvers that
// wayscan::core holds serve all arrays. The public `align` would compile one for each pair of types.
template <int Dim>
detail::Thinned<Dim, float> thinned_floats(const Points<Dim>& points, double cell_size) {
  return points.visit([&](const auto& own) { return detail::thinned<float>(own, cell_size); });
}

template <int Dim>
Alignment<Dim> align_points(const Points<Dim>& target, const Points<Dim>& source,
                            const Keywords<AlignOptions<Dim>>& options) {
  detail::Thinned<Dim, float> fixed;
  detail::Thinned<Dim, float> moving;
  options.threads.both([&] { fixed = thinned_floats(target, options.cell_size); },
                       [&] { moving = thinned_floats(source, options.cell_size); });
  return detail::align_thinned(std::move(fixed), moving, detail::NamedResidual(options.residual),
                               detail::NamedKernel{options.solver.kernel, options.solver.last_scale},
                               options);
}

Alignment3 align_to_prepared(const IcpTarget<3>& target, const Points<3>& source,
                             const Keywords<AlignOptions<3>>& options) {
  return detail::align_to_search(
      target, thinned_floats(source, options.cell_size), detail::NamedResidual(options.residual),
      detail::NamedKernel{options.solver.kernel, options.solver.last_scale}, options);
}

void bind_solver(nb::module_& module) {
  enumeration<Residual>(
      module, "Residual",
      {"point_to_point", "point_to_plane", "plane_to_plane", "point_to_line", "symmetric_point_to_plane"},
      "What ICP minimizes for a pair of points. `plane_to_plane` is generalized ICP.");
  Options<SolverOptions>()
      .field("kernel", &SolverOptions::kernel, "against outliers")
      .field("first_scale", &SolverOptions::first_scale, "m; the kernel starts this wide")
      .field("last_scale", &SolverOptions::last_scale,
             "m; it narrows to this, and smaller residuals are inliers")
      .field("max_iterations", &SolverOptions::max_iterations, "after which the match is `not_converged`")
      .field("tolerance", &SolverOptions::tolerance, "m; stops when a step moves the points less than this")
      .field("weak_share", &SolverOptions::weak_share,
             "of the points' squared motion; a direction seen less is weak")
      .field("prior_share", &SolverOptions::prior_share,
             "a direction that is seen less leans toward the prior")
      .field("min_overlap", &SolverOptions::min_overlap, "under which the match has `no_overlap`; see Fit")
      .field("min_agreement", &SolverOptions::min_agreement, "under which it is a `poor_fit`; see Fit");
  Record<Fit>(module, "Fit", "How well two clouds agree at a pose.")
      .field("inliers", &Fit::inliers, "source points that lie on the target's surfaces")
      .field("rmse", &Fit::rmse, "m, of the inliers")
      .field("overlap", &Fit::overlap, "share of the source points that have a partner")
      .field("agreement", &Fit::agreement,
             "the inliers' share of the constraint on translation, where it is lowest")
      .field("support", &Fit::support, "the inliers' constraint in the weakest direction, per source point");
}

template <int Dim>
void bind_alignment(nb::module_& module, const char* name, const char* doc) {
  using Result = Alignment<Dim>;
  Record<Result>(module, name, doc)
      .field("status", &Result::status, "only `converged` gives a pose to trust")
      .field("T_target_source", &Result::T_target_source, "the guess, after too_few_points or no_overlap")
      .field("covariance", &Result::covariance, "translation then rotation, in the source's frame")
      .field("fit", &Result::fit, "at that pose")
      .field("weak_directions", &Result::weak_directions,
             "unit tangents as columns; along them it keeps the guess")
      .field("iterations", &Result::iterations, "of the solver")
      .def("converged", "", &Result::converged, "Whether the status is `converged`.");
  using Given = AlignOptions<Dim>;
  Options<Given>()
      .field("initial", &Given::initial, "the guess of T_target_source; by default the identity")
      .field("max_distance", &Given::max_distance, "m, between the points of a pair")
      .field("residual", &Given::residual, "what is minimized")
      .field("cell_size", &Given::cell_size, "m; both clouds are downsampled to it first, unless it is 0")
      .field("max_points", &Given::max_points, "of the source that are matched, evenly picked; 0 means all")
      .field("neighbours", &Given::neighbours, "3 to 64, that define a plane or line")
      .field("threads", &Given::threads, "0 means one per core")
      .nested("solver", &Given::solver);
}

void bind_align(nb::module_& module) {
  using Preparation = IcpTargetOptions<3>;
  Options<Preparation>()
      .field("cell_size", &Preparation::cell_size, "m; the points are downsampled to it, unless it is 0")
      .field("neighbours", &Preparation::neighbours, "3 to 64, that define a plane or line")
      .field("threads", &Preparation::threads, "0 means one per core");
  Constant<IcpTarget<3>>(module, "IcpTarget",
                         "A target that is prepared once for many matches, in any thread.")
      .init(
          "points",
          [](const Points<3>& points, const Keywords<Preparation>& options) {
            return points.visit([&](const auto& own) { return IcpTarget<3>(own, options); });
          },
          "Thins the points, and finds their k-d tree and normals. Invalid points are ignored.")
      .def("__len__", "", &IcpTarget<3>::size, "The number of points that were kept.");

  def(module, "align", "target, source", align_points<3>,
      "Refines a guess of the pose between two clouds of N x 3 or wider, by ICP. Invalid points are "
      "ignored.\n"
      "A match that fails is a status. Without a guess, use `register_scans`.");
  def(module, "align", "target, source", align_to_prepared, "The same against a prepared target.");
  def(
      module, "align", "target, source",
      [](const Features& target, const Features& source, const Keywords<AlignOptions<3>>& options) {
        return align(target, source, options);
      },
      "As LOAM does: edges to lines and surfaces to planes. `residual` and `cell_size` play no part.");
  def(module, "align", "target, source", align_points<2>, "In the plane, for points of N x 2.");
}

void bind_line_icp(nb::module_& module) {
  Options<LineAlignOptions>()
      .field("initial", &LineAlignOptions::initial, "the guess of T_target_source, 3 x 3")
      .field("max_distance", &LineAlignOptions::max_distance, "m, from a node to its line")
      .field("node_spacing", &LineAlignOptions::node_spacing,
             "m; a longer edge of the source gets more nodes")
      .field("end_margin", &LineAlignOptions::end_margin, "m; nodes this near a line's end are left out")
      .field("directed", &LineAlignOptions::directed, "lines that run opposite ways are no partners")
      .nested("solver", &LineAlignOptions::solver);
  def(
      module, "align_lines", "target, source",
      [](std::span<const Polyline> target, std::span<const Polyline> source,
         const Keywords<LineAlignOptions>& options) { return align_lines(target, source, options); },
      "Iterative closest line between two lists of polylines, seen from above.\n"
      "Along a straight road the result has a weak direction, and keeps the guess there.");
}

void bind_voxel_icp(nb::module_& module) {
  Record<PreviousPose>(module, "PreviousPose", "Where the sensor was before a sweep.")
      .field("T_map_sensor", &PreviousPose::T_map_sensor, "4 x 4")
      .field("elapsed", &PreviousPose::elapsed, "s, from then to time 0 of the sweep")
      .field("turn_rate_sigma", &PreviousPose::turn_rate_sigma,
             "rad/s, within the sweep, from the mean since then");
  Options<MapMatchOptions>()
      .field("initial", &MapMatchOptions::initial, "the guess of T_map_source")
      .field("prior", &MapMatchOptions::prior, "a pose that fills in weak directions; `initial` by default")
      .field("velocity", &MapMatchOptions::velocity, "deskews a source with times; see `deskew`")
      .field("previous", &MapMatchOptions::previous, "with it, the velocity is solved along with the pose")
      .field("threads", &MapMatchOptions::threads, "0 means one per core")
      .field("patch_size", &MapMatchOptions::patch_size,
             "m; if positive, patches this wide weigh about the same")
      .field("prior_covariance", &MapMatchOptions::prior_covariance, "6 x 6, for an iterated Kalman update")
      .nested("solver", &MapMatchOptions::solver);
  Record<MapMatch, Alignment3>(module, "MapMatch", "An alignment whose target is a VoxelMap.")
      .field("velocity", &MapMatch::velocity, "of the sensor within the sweep, as `deskew` takes it");
  Class<VoxelMapIcp>(module, "VoxelMapIcp", "Point-to-plane ICP against a VoxelMap: the vectorized path.")
      .init(
          "", [] { return VoxelMapIcp(); }, "Reusing the object avoids allocation.")
      .def(
          "align", "map, source",
          [](VoxelMapIcp& self, const VoxelMap& map, const PointCloud& source,
             const Keywords<MapMatchOptions>& options) { return self.align(map, source, options); },
          "Matches every point of a scan in its sensor's frame, so downsample first.\n"
          "The guess must put the points within about half a voxel of their place.");
}

}  // namespace

void bind_icp(nb::module_& module) {
  bind_solver(module);
  bind_alignment<2>(module, "Alignment2", "The result of ICP in the plane. Its pose is 3 x 3.");
  bind_alignment<3>(module, "Alignment3", "The result of ICP in space. Its pose is 4 x 4.");
  bind_align(module);
  bind_line_icp(module);
  bind_voxel_icp(module);
}

}  // namespace wayscan::python::modules

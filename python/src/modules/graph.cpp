// Pose graphs, their optimization, and adjustment against planes.
#include "modules/modules.hpp"
#include "wayscan/graph/adjust_planes.hpp"
#include "wayscan/graph/map_path.hpp"
#include "wayscan/graph/optimize.hpp"

namespace wayscan::python::modules {
namespace {

template <int Dim>
void bind_pose_graph(nb::module_& module, const char* edge_name, const char* fix_name,
                     const char* graph_name) {
  using Edge = RelativeConstraint<Dim>;
  Record<Edge>(module, edge_name, "A measured motion between two poses: odometry, or a loop.")
      .field("from_", &Edge::from, "the index of a pose")
      .field("to", &Edge::to, "that of another")
      .field("T_from_to", &Edge::T_from_to, "the second pose in the frame of the first")
      .field("information", &Edge::information, "the inverse covariance, translation then rotation")
      .field("robustness", &Edge::robustness, "how far it may be doubted");
  using Fix = PositionConstraint<Dim>;
  Record<Fix>(module, fix_name, "A measured position, such as a GNSS fix.")
      .field("pose", &Fix::pose, "its index")
      .field("position", &Fix::position, "m, in the world frame")
      .field("antenna", &Fix::antenna, "m: the point that was measured, in the pose's frame")
      .field("information", &Fix::information, "the inverse covariance")
      .field("robustness", &Fix::robustness, "how far it may be doubted");
  using Graph = PoseGraph<Dim>;
  Record<Graph>(
      module, graph_name,
      "Poses, and the measurements that tie them. Its lists are copies: `replace` gives a graph with others.")
      .field("poses", &Graph::poses, "T_world_body of each")
      .field("edges", &Graph::edges, "measured motions")
      .field("positions", &Graph::positions, "measured positions")
      .field("gravity", &Graph::gravity, "measured directions of up; only in 3D")
      .field("fixed", &Graph::fixed,
             "poses that stay; so does the first of any part that nothing else holds");
  def(
      module, "optimize", "graph",
      [](Graph graph, const Keywords<OptimizeOptions>& options) {
        GraphFit fit = optimize(graph, options);
        return std::pair(std::move(graph), std::move(fit));
      },
      "Returns a new graph whose poses fit the constraints best, and how well they do.");
  def(
      module, "chi2", "graph", [](const Graph& graph) { return chi2(graph); },
      "The sum of error' * information * error over all constraints, without their kernels.");
}

void bind_graph_tables(nb::module_& module) {
  Record<Robustness>(module, "Robustness", "How far a measurement may be doubted.")
      .field("kernel", &Robustness::kernel, "with `none`, not at all")
      .field("scale", &Robustness::scale,
             "the error, in standard deviations, from which the kernel takes effect");
  Record<GravityConstraint>(module, "GravityConstraint",
                            "The direction of the world's z axis, as a body measured it.")
      .field("pose", &GravityConstraint::pose, "its index")
      .field("up", &GravityConstraint::up, "in that pose's frame")
      .field("sigma", &GravityConstraint::sigma, "rad")
      .field("robustness", &GravityConstraint::robustness, "how far it may be doubted");
  enumeration<GraphStart>(
      module, "GraphStart", {"best", "given", "chordal"},
      "Where `optimize` starts: at the better of the given poses and a linear solution, or at one.");
  Options<OptimizeOptions>()
      .field("start", &OptimizeOptions::start, "`chordal` needs no guess")
      .field("max_iterations", &OptimizeOptions::max_iterations, "of Levenberg-Marquardt")
      .field("tolerance", &OptimizeOptions::tolerance,
             "stops when a step lowers the cost by less than this share");
  Record<GraphFit>(module, "GraphFit", "How well a graph's poses fit its constraints.")
      .field("converged", &GraphFit::converged, "within the iterations allowed")
      .field("iterations", &GraphFit::iterations, "that were taken")
      .field("chi2", &GraphFit::chi2,
             "the sum of error' * information * error over the constraints that were kept")
      .field("rejected_edges", &GraphFit::rejected_edges,
             "those whose error stayed over three of their kernel's scales")
      .field("rejected_positions", &GraphFit::rejected_positions, "likewise");
}

void bind_plane_adjustment(nb::module_& module) {
  Options<PlaneOptions>()
      .field("voxel_size", &PlaneOptions::voxel_size,
             "m; the poses must agree to about a tenth of it already")
      .field("threads", &PlaneOptions::threads, "0 means one per core");
  Record<PlaneFit>(module, "PlaneFit", "Of the planes that an adjustment's last round used.")
      .field("planes", &PlaneFit::planes, "their number")
      .field("thickness", &PlaneFit::thickness, "m, the median over them of their points' RMS distance");
  def(
      module, "adjust_planes", "graph, scans",
      [](PoseGraph3 graph, std::span<const PointCloud> scans, const Keywords<PlaneOptions>& options) {
        const PlaneFit fit = adjust_planes(graph, scans, options);
        return std::pair(std::move(graph), fit);
      },
      "Returns a new graph in which the planes that three or more scans share are thin, and how thin they "
      "are.\n"
      "Each pose has one scan, in the sensor's frame, which may be empty. The constraints count too.");
}

}  // namespace

void bind_graph(nb::module_& module) {
  bind_graph_tables(module);
  bind_pose_graph<3>(module, "RelativeConstraint3", "PositionConstraint3", "PoseGraph3");
  bind_pose_graph<2>(module, "RelativeConstraint2", "PositionConstraint2", "PoseGraph2");
  bind_plane_adjustment(module);
  Record<MapPath>(module, "MapPath", "Where a map's scans were taken, and why that is believed.")
      .field("trajectory", &MapPath::trajectory, "T_map_sensor of each scan")
      .field("graph", &MapPath::graph, "key scans in the map's frame, tied by odometry and the loops")
      .field("graph_scans", &MapPath::graph_scans, "the scan of each of its poses")
      .field("loops", &MapPath::loops, "places that were seen twice")
      .field("georeference", &MapPath::georeference, "where the map lies on Earth, if that is known")
      .field("given_poses", &MapPath::given_poses,
             "they came from outside, so other maps may share their frame")
      .field("later_visits", &MapPath::later_visits, "the first scan of each recording but the first");
}

}  // namespace wayscan::python::modules

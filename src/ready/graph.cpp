#include "wayscan/graph/detail/optimizer.hpp"
#include "wayscan/graph/detail/plane_adjuster.hpp"

namespace wayscan::detail {

template GraphFit optimize_graph(PoseGraph2&, const OptimizeOptions&);
template GraphFit optimize_graph(PoseGraph3&, const OptimizeOptions&);
template double plain_chi2(const PoseGraph2&);
template double plain_chi2(const PoseGraph3&);
template PlaneFit adjust_to_planes(PoseGraph3&, std::span<const PointCloud>, const PlaneOptions&);

}  // namespace wayscan::detail

#include "wayscan/flow/detail/flow_solver.hpp"

namespace wayscan::detail {

template FlowMatch solve_flow(const FlowMap&, const FlowScan&, const Pose3&, const FlowOptions&);

}  // namespace wayscan::detail

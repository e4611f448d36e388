#include "wayscan/icp/detail/solver.hpp"

namespace wayscan::detail {

template Alignment<2> solve(IcpProblem<2>&, const Pose2&, const Pose2&, const SolverOptions&);
template Alignment<3> solve(IcpProblem<3>&, const Pose3&, const Pose3&, const SolverOptions&);

}  // namespace wayscan::detail

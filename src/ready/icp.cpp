#include "wayscan/icp/align_features.hpp"
#include "wayscan/icp/detail/line_search.hpp"
#include "wayscan/icp/detail/voxel_problem.hpp"

namespace wayscan::detail {

template Alignment2 solve(IcpProblem<2>&, const Pose2&, const Pose2&, const SolverOptions&,
                          const StoppingRule&);
template Alignment3 solve(IcpProblem<3>&, const Pose3&, const Pose3&, const SolverOptions&,
                          const StoppingRule&);
template Alignment2 align_thinned(Thinned<2, float>, const Thinned<2, float>&, const NamedResidual&,
                                  const NamedKernel&, const AlignOptions<2>&);
template Alignment3 align_thinned(Thinned<3, float>, const Thinned<3, float>&, const NamedResidual&,
                                  const NamedKernel&, const AlignOptions<3>&);
template Alignment3 align_features<float>(const Features&, const Features&, const AlignOptions<3>&);
template Alignment2 align_to_lines(std::span<const Polyline>, std::span<const Polyline>,
                                   const LineAlignOptions&);
template std::shared_ptr<VoxelProblem> make_voxel_problem();
template MapMatch align_to_voxels(VoxelProblem&, const VoxelMap&, const PointCloud&, const MapMatchOptions&);

}  // namespace wayscan::detail

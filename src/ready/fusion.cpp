#include "wayscan/fusion/detail/clock_offset.hpp"
#include "wayscan/fusion/detail/mounting.hpp"
#include "wayscan/fusion/detail/resampling.hpp"
#include "wayscan/fusion/detail/step_fusion.hpp"

namespace wayscan::detail {

template Mounting solve_mounting(const Trajectory&, const Trajectory&);
template std::optional<double> search_clock_offset(const Trajectory&, const Trajectory&, double);
template Synchronization synchronize_input(const Trajectory&, FusionInput&, const SynchronizeOptions&);
template Fusion fuse_two(const FusionInput&, FusionInput, const FusionOptions&);
template Trajectory fuse_mean(std::vector<FusionInput>, const MeanFusionOptions&,
                              std::vector<Synchronization>*);

}  // namespace wayscan::detail

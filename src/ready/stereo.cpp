#include "wayscan/stereo/detail/stereo_tracker.hpp"

namespace wayscan::detail {

template std::shared_ptr<StereoTracker> make_stereo_tracker(const StereoCamera&, const StereoOptions&);
template StereoStep track_stereo_pair(StereoTracker&, const StereoPair&);

}  // namespace wayscan::detail

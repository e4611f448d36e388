#include "wayscan/pipeline/register.hpp"

#include "pipeline/method.hpp"

namespace wayscan {

Alignment3 register_scans(const PointCloud& target, const PointCloud& source,
                          const RegisterOptions& options) {
  constexpr std::size_t match_points = 4000;  // more than odometry's, as the overlap may be small
  ScanOptions scan_options = options.scan;
  scan_options.deskew = false;
  const auto prepared = [&](const PointCloud& cloud) {
    detail::PreparedScan result;
    detail::ScanPreparer(scan_options, false, match_points)
        .prepare({.cloud = {.points = cloud.points}}, result);
    return result;
  };
  const detail::PreparedScan fixed = prepared(target);
  scan_options.voxel_size = fixed.voxel_size;
  const detail::PreparedScan moving = prepared(source);

  Alignment3 match;
  if (fixed.sparse.size() >= detail::min_scan_points) {
    const auto method = detail::make_scan_to_map(options.threads);
    method->keep(fixed, {}, Vector6::Zero());
    match = method->locate(moving, {});
  }
  return in_frames<3>(match, Pose3::from_translation(target.origin), Pose3::from_translation(source.origin));
}

}  // namespace wayscan

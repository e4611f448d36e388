#include "wayscan/pipeline/register.hpp"

#include "pipeline/odometry/method.hpp"
#include "wayscan/cloud/detail/up_direction.hpp"

namespace wayscan {

Alignment3 register_scans(const PointCloud& target, const PointCloud& source,
                          const RegisterOptions& options) {
  constexpr std::size_t match_points = 4000;  // more than odometry's, as the overlap may be small
  ScanOptions scan_options = options.scan;
  scan_options.deskew = false;
  const auto prepared = [&](const PointCloud& cloud) {
    detail::PreparedScan result;
    detail::ScanPreparer(scan_options, false, match_points)
        .prepare({.cloud = {.points = cloud.points}}, {}, result);
    return result;
  };
  const detail::PreparedScan fixed = prepared(target);
  scan_options.voxel_size = fixed.voxel_size;
  const detail::PreparedScan moving = prepared(source);

  Alignment3 match;
  if (fixed.sparse.size() >= detail::Scales::least_points) {
    const auto method = detail::make_scan_to_map(options.threads);
    method->keep(fixed, {}, Vector6::Zero());
    const detail::Verdict found = method->match(moving, {}, detail::Method::Effort::search);
    match = found;
    if (found.converged() && found.ambiguous) match.status = MatchStatus::poor_fit;
  }
  const auto T_cloud_level = [](const PointCloud& cloud, const detail::PreparedScan& scan) {
    return Pose3::from_translation(cloud.origin) * detail::levelling(scan.calibration.up).inverse();
  };
  return in_frames<3>(match, T_cloud_level(target, fixed), T_cloud_level(source, moving));
}

}  // namespace wayscan

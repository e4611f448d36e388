#include "pipeline/odometry/scan_preparer.hpp"

#include "pipeline/level_frame.hpp"
#include "pipeline/sweep_motion.hpp"
#include "wayscan/cloud/detail/slice.hpp"
#include "wayscan/cloud/small_objects.hpp"
#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan {
namespace {

struct PreparationTuning {
  static constexpr double min_range = 2;      // voxels; nearer points are often the vehicle's own
  static constexpr double range_span = 118;   // voxels; further out, returns are too sparse for planes
  static constexpr double longest_sweep = 2;  // s; no scanner is slower, so such times are in another unit
  static constexpr double most_elevation_offset = radians(10);  // more is likely degrees given as radians
  static constexpr double slice_spacing = 0.25;  // voxels: a 2D scan has few points, so more of them stay
  /// Voxels, which joins neighbouring cells of the thinned cloud.
  static constexpr double object_radius = 0.75;
  static constexpr double plane_spread = 0.05;  // voxels of standard deviation: a thinner scan is one surface
};

RangeLimits range_limits(const ScanOptions& options, double voxel_size) {
  const double min = options.min_range > 0 ? options.min_range : PreparationTuning::min_range * voxel_size;
  return {min, options.max_range > 0 ? options.max_range : min + PreparationTuning::range_span * voxel_size};
}

/// Corrects points that were picked from a sweep, and makes their times count from its middle.
void correct(PointCloud& picked, const detail::SweepSpan& sweep, const ScanOptions& options,
             const SensorCalibration& calibration) {
  offset_elevation(picked, options.elevation_offset + calibration.elevation_offset);
  if (!options.deskew || sweep.length == 0) picked.times.clear();
  detail::require(!picked.has_time() || sweep.length <= PreparationTuning::longest_sweep,
                  "a sweep's point times span over 2 s: they must be in seconds");
  const auto first = static_cast<float>(sweep.first);
  const auto half = static_cast<float>(sweep.length / 2);
  for (float& time : picked.times) time = std::isnan(time) ? 0 : time - first - half;
  const std::optional<Spin>& spin = options.spin ? options.spin : calibration.spin;
  if (options.deskew && spin && !picked.has_time()) set_times_from_azimuth(picked, *spin);
}

}  // namespace

PointCloud detail::corrected_sweep(const PointCloud& cloud, double voxel_size, const ScanOptions& options,
                                   const SensorCalibration& calibration) {
  if (!cloud.origin.isZero(0))
    return corrected_sweep(with_origin(cloud, Vector3::Zero()), voxel_size, options, calibration);
  const RangeLimits limits = range_limits(options, voxel_size);
  PointCloud result = select_if(cloud, [&](Index i) {
    const double square = cloud.points[i].squaredNorm();
    return square > 0 && square >= limits.min * limits.min && square <= limits.max * limits.max;
  });
  correct(result, sweep_span(cloud), options, calibration);
  return result;
}

PointCloud corrected_cloud(const PointCloud& cloud, const OdometryStep& step, const ScanOptions& options) {
  PointCloud result = detail::corrected_sweep(
      cloud, step.voxel_size > 0 ? step.voxel_size : detail::Scales::road_voxel, options, step.calibration);
  detail::deskew_by(step, result);
  result.times.clear();
  return result;
}

namespace detail {

ScanPreparer::ScanPreparer(const ScanOptions& options, bool remove_small_objects, std::size_t match_points)
    : options_(options), remove_small_objects_(remove_small_objects), selector_(match_points) {
  if (options.voxel_size != 0) require_positive(options.voxel_size, "the voxel size");
  if (options.min_range != 0) require_positive(options.min_range, "the least range");
  if (options.max_range != 0) require_positive(options.max_range, "the greatest range");
  require(options.max_range == 0 || options.max_range > options.min_range,
          "the greatest range must exceed the least");
  require(std::abs(options.elevation_offset) < PreparationTuning::most_elevation_offset,
          "the elevation offset must be under 10 degrees");
  if (options.spin) require_positive(options.spin->period, "the spin period");
  if (options.up) {
    require_positive(options.up->norm(), "the length of the up direction");
    up_ = options.up->normalized();
  }
}

void ScanPreparer::prepare(const Scan& scan, const BeamCorrection& learnt, PreparedScan& out) {
  if (!scan.cloud.origin.isZero(0)) {
    require(scan.cloud.origin.allFinite(), "a cloud's origin must be finite");
    prepare({scan.time, with_origin(scan.cloud, Vector3::Zero())}, learnt, out);
    return;
  }
  const Stopwatch stopwatch;
  const PointCloud& cloud = scan.cloud;
  require(std::isfinite(scan.time), "a scan's stamp must be finite");
  require_aligned_fields(cloud);
  const double voxel_size = options_.voxel_size > 0 ? options_.voxel_size : sizer_.follow(cloud);
  const RangeLimits limits = range_limits(options_, voxel_size);
  out.time = scan.time;
  const SweepSpan sweep = sweep_span(cloud);
  out.pose_delay = delays_.next(scan, sweep);
  // A caller's times may start anywhere, so the time between two scans does not rest on their start.
  const SweepSpan from_origin{0, sweep.length};
  out.tick = clock_.advance(scan.time + (options_.deskew ? tick_delays_.next(scan, from_origin) : 0));
  out.sweep_length = options_.deskew ? sweep.length : 0;
  out.voxel_size = voxel_size;
  out.max_range = limits.max;

  const bool slice = is_slice(cloud.points);
  const double spacing = slice ? PreparationTuning::slice_spacing : Scales::point_spacing;
  const std::span<const Index> picked = dense_sampler_.pick(cloud.points, spacing * voxel_size, limits);
  gather(cloud.points, picked, out.dense.points);
  gather(cloud.times, picked, out.dense.times);
  if (!up_ && out.dense.size() >= Scales::least_points)
    up_ = slice ? Vector3::UnitZ() : find_up(out.dense.points, voxel_size);
  out.calibration = {learnt.elevation_offset, learnt.spin, up_.value_or(Vector3::UnitZ())};
  correct(out.dense, sweep, options_, out.calibration);
  out.own_times = out.dense.has_time() && !learnt.spin;
  out.part = joiner_.join(out.dense, out.tick.elapsed);
  if (slice) extrude(out.dense, voxel_size);
  out.dense = remounted(std::move(out.dense), levelling(out.calibration.up));
  if (remove_small_objects_) {
    const SmallObjectOptions objects{.clustering = {.radius = PreparationTuning::object_radius * voxel_size}};
    if (const auto ground = fit_ground_plane(out.dense))
      out.dense = remove_small_objects(out.dense, *ground, objects);
  }
  out.selection = selector_.select(out.dense, voxel_size, out.sparse);
  ShapeFitter<3> shape;
  for (const Point3& point : out.sparse.points) shape.add(point);
  const bool plane = shape.fit().spread[0] < PreparationTuning::plane_spread * voxel_size;
  out.shape = slice ? ScanShape::slice : plane ? ScanShape::plane : ScanShape::solid;
  out.processing_time = stopwatch.seconds();
}

}  // namespace detail
}  // namespace wayscan

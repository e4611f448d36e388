// Clouds and scans, and the arrays that may stand for them.
#include "clouds.hpp"

namespace wayscan::python {
namespace {

/// Floats cannot hold the times of a clock, so those count from the earliest.
std::vector<float> point_times(const std::vector<double>& times) {
  constexpr double longest_in_floats = 16;  // s; up to there, a float is good to a microsecond
  double earliest = std::numeric_limits<double>::infinity();
  for (const double time : times) earliest = std::isfinite(time) ? std::min(earliest, time) : earliest;
  const double start = std::isfinite(earliest) && std::abs(earliest) > longest_in_floats ? earliest : 0;
  std::vector<float> result(times.size());
  std::ranges::transform(times, result.begin(),
                         [&](double time) { return static_cast<float>(time - start); });
  return result;
}

PointCloud make_cloud(const Points<3>& points, std::optional<std::vector<float>> intensities,
                      const PointTimes& times, const std::optional<Vector3>& origin, double time_origin) {
  PointCloud cloud = points.cloud();
  if (intensities) cloud.intensities = std::move(*intensities);
  if (origin) cloud.origin += *origin;
  cloud.time_origin = time_origin;
  if (times) cloud.times = point_times(*times);
  detail::require_aligned_fields(cloud);
  return cloud;
}

std::vector<Vector3> positions_of(const PointCloud& cloud) {
  std::vector<Vector3> positions(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) positions[i] = cloud.position(i);
  return positions;
}

/// A view of the floats, unless they count from an origin.
nb::object cloud_as_array(nb::handle self, nb::handle dtype, nb::handle copy) {
  const Instance<PointCloud> cloud = Convert<PointCloud>::from(self);
  const nb::object array =
      cloud.get().origin.isZero(0) ? cloud.object.attr("points") : cloud.object.attr("positions")();
  return nb::module_::import_("numpy").attr(copy.is(Py_True) ? "array" : "asarray")(array, dtype);
}

nb::object cloud_from_other(nb::handle value) {
  if (nb::isinstance<Scan>(value)) return value.attr("cloud");
  return give_to_python(Points<3>(value).cloud());
}

}  // namespace

GivenScan::GivenScan(nb::handle value) {
  if (nb::isinstance<Scan>(value)) {
    scan_ = &Convert<Scan>::from(value).get();
    cloud_ = &scan_->cloud;
  } else if (nb::isinstance<PointCloud>(value)) {
    cloud_ = &Convert<PointCloud>::from(value).get();
  } else {
    points_.emplace(value);
  }
}

const Scan& GivenScan::with(const std::optional<double>& time, const PointTimes& times) {
  if (scan_ && !time && !times) return *scan_;
  made_ = {time.value_or(scan_ ? scan_->time : 0), cloud_ ? *cloud_ : points_->cloud()};
  if (times) made_.cloud.times = point_times(*times);
  detail::require_aligned_fields(made_.cloud);
  return made_;
}

void bind_clouds(nb::module_& module) {
  Record<PointCloud>(
      module, "PointCloud",
      "Points with optional fields. Wherever one is taken, an array of N x 3 will do, or a wider one whose\n"
      "fourth column is the intensity. numpy.asarray(cloud) gives the positions.")
      .field("points", &PointCloud::points, "m, N x 3, from `origin`; see `positions`")
      .field("intensities", &PointCloud::intensities, "in the sensor's own unit; empty, or one per point")
      .field("times", &PointCloud::times, "s, from `time_origin`; empty, or one per point")
      .field("origin", &PointCloud::origin, "m; lets float points lie at UTM coordinates")
      .field("time_origin", &PointCloud::time_origin, "s, from the scan's stamp")
      .check(detail::require_aligned_fields)
      .also_from("numpy.typing.ArrayLike", cloud_from_other)
      .init("points=(), intensities=None, times=None, origin=None, time_origin=0.0", make_cloud,
            "Copies the points. Those that lie far out get an origin among them, so that they keep their "
            "precision.")
      .def("__len__", "", &PointCloud::size, "The number of points.")
      .def("__array__", "dtype=None, copy=None", cloud_as_array, "The positions, N x 3.")
      .def("positions", "", positions_of, "The points with the origin added, as N x 3 doubles.")
      .def("has_intensity", "", &PointCloud::has_intensity, "Whether the points have intensities.")
      .def("has_time", "", &PointCloud::has_time, "Whether the points have times.");

  Record<Scan>(module, "Scan", "One sweep of a LiDAR, in the sensor's frame. It may stand for its cloud.")
      .field("time", &Scan::time, "s, its stamp, which may be of any instant in or near the sweep")
      .field("cloud", &Scan::cloud, "its points")
      .def("__array__", "dtype=None, copy=None", cloud_as_array, "The positions, N x 3.");

  def(
      module, "to_cloud", "points", [](const Points<3>& points) { return points.cloud(); },
      "A copy of an array as a PointCloud. A fourth column gives the intensities.");
  def(
      module, "transformed", "cloud, T_a_b",
      [](const PointCloud& cloud, const Pose3& T_a_b) { return transformed(cloud, T_a_b); },
      "The cloud, given in frame b, in frame a. The translation goes into `origin`, so it costs no "
      "precision.");
  def(module, "with_origin", "cloud, origin", with_origin, "The same positions, stored from another origin.");
}

}  // namespace wayscan::python

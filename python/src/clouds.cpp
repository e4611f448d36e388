// Clouds and scans, and the arrays that may stand for them.
#include "binding.hpp"

namespace wayscan::python {
namespace {

using OptionalValues = std::optional<std::vector<double>>;

/// Times on any clock keep their precision: the floats count from the first that is finite.
void set_point_times(PointCloud& cloud, const std::vector<double>& times) {
  constexpr double longest_in_floats = 16;  // s; up to there, a float is good to a microsecond
  const auto first = std::ranges::find_if(times, [](double time) { return std::isfinite(time); });
  const double start = first != times.end() && std::abs(*first) > longest_in_floats ? *first : 0;
  cloud.time_origin += start;
  cloud.times.resize(times.size());
  std::ranges::transform(times, cloud.times.begin(),
                         [&](double time) { return static_cast<float>(time - start); });
}

PointCloud make_cloud(const Points<3>& points, std::optional<std::vector<float>> intensities,
                      const OptionalValues& times, const std::optional<Vector3>& origin, double time_origin) {
  PointCloud cloud = points.cloud();
  if (intensities) cloud.intensities = std::move(*intensities);
  if (origin) cloud.origin += *origin;
  cloud.time_origin = time_origin;
  if (times) set_point_times(cloud, *times);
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

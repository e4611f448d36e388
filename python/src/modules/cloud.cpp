// Thinning, correcting, segmenting and joining clouds.
#include "modules/modules.hpp"
#include "wayscan/cloud/cloud_accumulator.hpp"
#include "wayscan/cloud/deskew.hpp"
#include "wayscan/cloud/downsample.hpp"
#include "wayscan/cloud/small_objects.hpp"
#include "wayscan/cloud/voxel_map.hpp"

namespace wayscan::python {

template <>
struct Block<Pose3f> : Block<Pose3> {
  static Pose3f read(const double* values) { return Block<Pose3>::read(values).cast<float>(); }
  static void write(const Pose3f& pose, double* values) { Block<Pose3>::write(pose.cast<double>(), values); }
};

}  // namespace wayscan::python

namespace wayscan::python::modules {
namespace {

const RangeLimits& ordered(const RangeLimits& range) {
  detail::require(range.min >= 0 && range.max >= range.min, "the range needs 0 <= min <= max");
  return range;
}

void bind_downsampling(nb::module_& module) {
  Options<RangeLimits>()
      .field("min", &RangeLimits::min, "m from the sensor; nearer points are dropped")
      .field("max", &RangeLimits::max, "m; likewise for further ones");
  def(
      module, "voxel_downsample", "cloud, cell_size",
      [](const PointCloud& cloud, double cell_size, const Keywords<RangeLimits>& range) {
        return voxel_downsample(cloud, cell_size, ordered(range));
      },
      "The first finite point of each cell of `cell_size` m, with its intensity and time.");
  Class<VoxelDownsampler>(module, "VoxelDownsampler",
                          "Downsamples by indices, which also select your own fields.")
      .init(
          "", [] { return VoxelDownsampler(); }, "Reusing the object avoids allocation.")
      .def(
          "pick", "points, cell_size",
          [](VoxelDownsampler& self, const Points<3>& points, double cell_size,
             const Keywords<RangeLimits>& range) {
            const auto kept =
                points.visit([&](const auto& own) { return self.pick(own, cell_size, ordered(range)); });
            return std::vector<std::int64_t>(kept.begin(), kept.end());
          },
          "The index of the first finite point of each cell of `cell_size` m, ascending.");
  def(module, "remove_invalid_points", "cloud", remove_invalid_points,
      "The cloud without what sensors write for a missing return: NaN, infinity and 0,0,0.");
}

/// An array has no times, and would come back as it is without a word.
void require_point_times(const PointCloud& cloud) {
  detail::require(cloud.empty() || cloud.has_time(),
                  "the points have no times: give them to PointCloud, or call set_times_from_azimuth");
}

void bind_sweeps(nb::module_& module) {
  def(
      module, "deskew", "cloud, velocity",
      [](PointCloud cloud, const Vector6& velocity) {
        require_point_times(cloud);
        detail::require(velocity.allFinite(), "the velocity must be finite");
        deskew(cloud, velocity);
        return cloud;
      },
      "The points where the sensor would have seen them at time 0. They need times.\n"
      "`velocity` is the sensor's, in its own frame: x, y and z in m/s, then about them in rad/s.");
  Record<SweepPath>(module, "SweepPath", "How a sensor moved within a sweep, at evenly spaced times.")
      .field("first", &SweepPath::first, "s, of the first pose, on the clock of the points' times")
      .field("last", &SweepPath::last, "s, of the last")
      .field("poses", &SweepPath::poses, "N x 4 x 4, each in the sensor's frame at time 0");
  def(
      module, "deskew_along", "cloud, path",
      [](PointCloud cloud, const SweepPath& path) {
        require_point_times(cloud);
        deskew_along(cloud, path);
        return cloud;
      },
      "As `deskew`, along a path whose poses should be under 3 degrees apart. Its ends are carried on.");
  def(
      module, "offset_elevation", "cloud, angle",
      [](PointCloud cloud, double angle) {
        detail::require(std::isfinite(angle), "the angle must be finite");
        offset_elevation(cloud, angle);
        return cloud;
      },
      "The cloud with each point raised by a small `angle`, in rad, at the same range and azimuth.");
  Record<Spin>(module, "Spin", "How a spinning sensor sweeps.")
      .field("period", &Spin::period, "s per turn")
      .field("start_azimuth", &Spin::start_azimuth, "rad, where a sweep begins; most begin behind the sensor")
      .field("clockwise", &Spin::clockwise, "seen from above");
  def(
      module, "set_times_from_azimuth", "cloud",
      [](PointCloud cloud, const Keywords<Spin>& spin) {
        set_times_from_azimuth(cloud, spin);
        return cloud;
      },
      "The cloud with the times that its azimuths imply, from -period / 2 to period / 2.");
}

void bind_ground(nb::module_& module) {
  Record<GroundPlane>(module, "GroundPlane", "The ground under a sensor that is at its cloud's origin.")
      .field("normal", &GroundPlane::normal, "a unit vector that points up, in the sensor's frame")
      .field("sensor_height", &GroundPlane::sensor_height, "m")
      .def(
          "height_of", "points",
          [](const GroundPlane& self, const PointCloud& cloud) {
            std::vector<double> heights(cloud.size());
            for (std::size_t i = 0; i < cloud.size(); ++i) heights[i] = self.height_of(cloud.points[i]);
            return heights;
          },
          "The height of each point over the ground, in m.")
      .def("rectification", "", &GroundPlane::rectification,
           "T_ground_sensor: the smallest turn that levels the ground, put at z = 0.");
  Options<GroundOptions>()
      .field("max_range", &GroundOptions::max_range, "m; further out, roads are seldom one plane")
      .field("tolerance", &GroundOptions::tolerance, "m, from the plane to a point that supports it")
      .field("max_tilt", &GroundOptions::max_tilt, "rad, between the ground's normal and the sensor's z axis")
      .field("min_support", &GroundOptions::min_support, "share of the points below the sensor and in range")
      .field("iterations", &GroundOptions::iterations, "of RANSAC")
      .field("seed", &GroundOptions::seed, "of RANSAC");
  def(
      module, "fit_ground_plane", "cloud",
      [](const PointCloud& cloud, const Keywords<GroundOptions>& options) {
        return fit_ground_plane(cloud, options);
      },
      "The ground of a scan in its sensor's frame, or None if no plane has enough support.");
}

void bind_clusters(nb::module_& module) {
  Options<DbscanOptions>()
      .field("radius", &DbscanOptions::radius, "m")
      .field("min_points", &DbscanOptions::min_points, "within the radius of a core point, itself included");
  Record<Clusters>(module, "Clusters", "The cluster of each point.")
      .field("labels", &Clusters::labels, "per point: from 0 to count - 1, or -1 for noise")
      .field("count", &Clusters::count, "of clusters");
  def(
      module, "dbscan", "points",
      [](const PointCloud& cloud, const Keywords<DbscanOptions>& options) {
        return dbscan(cloud.points, options);
      },
      "Density-based clustering. Points that are not finite are noise.");
  Options<SmallObjectOptions>()
      .field("max_size", &SmallObjectOptions::max_size,
             "m: length, width and height of the largest to remove")
      .field("ground_clearance", &SmallObjectOptions::ground_clearance,
             "m; lower points are ground, and stay")
      .nested("clustering", &SmallObjectOptions::clustering);
  def(
      module, "remove_small_objects", "cloud, ground",
      [](const PointCloud& cloud, const GroundPlane& ground, const Keywords<SmallObjectOptions>& options) {
        return remove_small_objects(cloud, ground, options);
      },
      "The scan without the clusters that are small enough to be vehicles or people. Poles and trunks go "
      "too.");
}

void bind_joined_clouds(nb::module_& module) {
  using OptionalPose = std::optional<Pose3>;
  Class<CloudAccumulator>(module, "CloudAccumulator",
                          "Joins clouds into one, with the first point of each cell.")
      .init(
          "cell_size", [](double cell_size) { return CloudAccumulator(cell_size); }, "`cell_size` is in m.")
      .def(
          "add", "cloud, T_world_cloud=None",
          [](CloudAccumulator& self, const PointCloud& cloud, const OptionalPose& T_world_cloud) {
            self.add(cloud, T_world_cloud.value_or(Pose3()));
          },
          "Adds a cloud, with its intensities. Without a pose, it is in the world frame.")
      .def("cloud", "", &CloudAccumulator::cloud, "A copy of what was kept, in the world frame.");

  Options<VoxelMapOptions>()
      .field("voxel_size", &VoxelMapOptions::voxel_size, "m")
      .field("min_spacing", &VoxelMapOptions::min_spacing,
             "between a voxel's points, as a share of its side");
  Class<VoxelMap>(module, "VoxelMap",
                  "A local map for VoxelMapIcp, with up to 16 points a voxel. Old points stay.")
      .init(
          "", [](const Keywords<VoxelMapOptions>& options) { return VoxelMap(options); }, "An empty map.")
      .def(
          "insert", "cloud, T_map_cloud=None",
          [](VoxelMap& self, const PointCloud& cloud, const OptionalPose& T_map_cloud) {
            self.insert(cloud, T_map_cloud.value_or(Pose3()));
          },
          "Adds points. Without a pose, they are in the map's frame.")
      .def("crop", "centre, radius", &VoxelMap::crop,
           "Drops the voxels further than `radius` m from `centre`.")
      .def("points", "", &VoxelMap::points, "All points in the map's frame, to 1/256 of a voxel.")
      .def("voxel_count", "", &VoxelMap::voxel_count, "The number of voxels that have points.")
      .def("voxel_size", "", &VoxelMap::voxel_size, "In m.");
}

}  // namespace

void bind_cloud(nb::module_& module) {
  bind_downsampling(module);
  bind_sweeps(module);
  bind_ground(module);
  bind_clusters(module);
  bind_joined_clouds(module);
}

}  // namespace wayscan::python::modules

// The keywords of the jobs.
#include "binding.hpp"
#include "wayscan/jobs/boundary_job.hpp"
#include "wayscan/jobs/fusion_job.hpp"
#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"
#include "wayscan/jobs/merge_job.hpp"
#include "wayscan/jobs/odometry_job.hpp"
#include "wayscan/jobs/stereo_job.hpp"

namespace wayscan::python {
namespace {

/// A job has its own `notify`.
template <class JobOptions>
Options<JobOptions> options_with_recording() {
  return Options<JobOptions>()
      .nested("recording", &JobOptions::recording, {"notify"})
      .nested("report", &JobOptions::report);
}

nb::object log_file_from_path(nb::handle path) {
  return to_python(path.is_none() ? LogFile{} : LogFile{from_python<std::filesystem::path>(path)});
}

void bind_shared_job_options(nb::module_& module) {
  Record<LogFile>(module, "LogFile", "A table, a bag or an OXTS folder. A path may stand for it.")
      .field("path", &LogFile::path, "empty if there is none")
      .field("topic", &LogFile::topic, "needed if a bag has several that fit")
      .also_from("str | os.PathLike[str] | None", log_file_from_path);
  Options<SideLogs>()
      .field("poses", &SideLogs::poses,
             "the LiDAR's, or the base frame's if there is one, in place of odometry")
      .field("gnss", &SideLogs::gnss, "places the result on Earth")
      .field("imu", &SideLogs::imu, "makes odometry LiDAR-inertial")
      .field("antenna", &SideLogs::antenna, "m, in the LiDAR's frame; by default from the recording")
      .field("imu_mount", &SideLogs::imu_mount, "T_lidar_imu; by default from the recording, or estimated")
      .field("clock_offset", &SideLogs::clock_offset,
             "s, added to the logs' stamps; if it is 0, those of GNSS and IMU are estimated")
      .field("gnss_offset", &SideLogs::gnss_offset, "s, in its place for the GNSS log");
  Options<ReportOptions>()
      .field("report_enabled", &ReportOptions::enabled, "writes report.html")
      .field("report_settings", &ReportOptions::settings, "shown there, and written as used_settings.toml");
}

void bind_lidar_job_options() {
  const std::vector<std::string> from_mounts{"T_base_sensor"};
  options_with_recording<OdometryJobOptions>()
      .field("save_cloud", &OdometryJobOptions::save_cloud, "writes cloud.pcd: all scans joined")
      .field("cloud_resolution", &OdometryJobOptions::cloud_resolution,
             "m; by default a fifth of the voxel size")
      .field("remove_moving_objects", &OdometryJobOptions::remove_moving_objects, "from that cloud")
      .field("imu", &OdometryJobOptions::imu, "makes odometry LiDAR-inertial")
      .field("imu_mount", &OdometryJobOptions::imu_mount,
             "T_lidar_imu; by default from the recording, or estimated")
      .field("clock_offset", &OdometryJobOptions::clock_offset,
             "s, added to the IMU's stamps; if it is 0, it is estimated")
      .nested("odometry", &OdometryJobOptions::odometry, from_mounts);
  options_with_recording<MapJobOptions>()
      .field("cloud_resolution", &MapJobOptions::cloud_resolution, "m; 0 makes no cloud")
      .field("remove_moving_objects", &MapJobOptions::remove_moving_objects, "from the cloud")
      .field("find_road_lines", &MapJobOptions::find_road_lines, "kerbs and lane markings")
      .field("refine", &MapJobOptions::refine, "by a PlaneRefiner, which reads the scans once more")
      .nested("odometry", &MapJobOptions::odometry, from_mounts)
      .nested("logs", &MapJobOptions::logs)
      .nested("loops", &MapJobOptions::loops)
      .nested("raster", &MapJobOptions::raster);
  options_with_recording<LocalizationJobOptions>()
      .field("motion", &LocalizationJobOptions::motion, "a trajectory whose steps replace odometry's")
      .field("motion_noise", &LocalizationJobOptions::motion_noise,
             "the standard deviation of such a step, as a share of its length")
      .field("clock_offset", &LocalizationJobOptions::clock_offset,
             "s, added to the stamps of `motion` or `imu`")
      .field("imu", &LocalizationJobOptions::imu, "in place of `motion`")
      .field("imu_mount", &LocalizationJobOptions::imu_mount, "T_lidar_imu")
      .field("update", &LocalizationJobOptions::update,
             "also adds the recording to the map, and takes out what it sees through")
      .field("lines", &LocalizationJobOptions::lines,
             "uses only the map's kerbs and paint, which needs `initial`")
      .nested("localizer", &LocalizationJobOptions::localizer, from_mounts);
  options_with_recording<BoundaryJobOptions>()
      .field("vehicle", &BoundaryJobOptions::vehicle,
             "speed, steering and compass, which give the poses by dead reckoning")
      .field("sensor_ahead", &BoundaryJobOptions::sensor_ahead,
             "m, of the rear axle; if 0, the frame tree is asked")
      .nested("odometry", &BoundaryJobOptions::odometry, from_mounts)
      .nested("logs", &BoundaryJobOptions::logs)
      .prefixed("reckoning", &BoundaryJobOptions::reckoning)
      .prefixed("boundaries", &BoundaryJobOptions::boundaries, {"scan"})
      .prefixed("lanes", &BoundaryJobOptions::lanes);
}

}  // namespace

void bind_job_options(nb::module_& module) {
  bind_shared_job_options(module);
  bind_lidar_job_options();
  Options<MergeJobOptions>()
      .field("same_frame", &MergeJobOptions::same_frame, "adds the maps as they lie, without comparing them")
      .field("threads", &MergeJobOptions::threads, "0 means one per core")
      .nested("report", &MergeJobOptions::report);
  options_with_recording<StereoJobOptions>()
      .field("calibration", &StereoJobOptions::calibration,
             "in KITTI's format; by default the recording's own")
      .nested("stereo", &StereoJobOptions::stereo);
  Options<FusionJobOptions>()
      .field("mean_weights", &FusionJobOptions::mean_weights,
             "one for each input, which makes the result a mean")
      .field("step_tables", &FusionJobOptions::step_tables,
             "for each input, a table of its statuses and covariances, or ''")
      .field("calibration", &FusionJobOptions::calibration,
             "a file with the second sensor's pose in the first's frame")
      .field("loops", &FusionJobOptions::loops, "a map folder of the first input, or its loops.csv")
      .field("gnss", &FusionJobOptions::gnss, "fixes, of the first input's sensor")
      .field("positions", &FusionJobOptions::positions,
             "a table of fixes in its world frame, in place of `gnss`")
      .field("gnss_offset", &FusionJobOptions::gnss_offset,
             "s, added to the stamps of `gnss`; by default estimated")
      .field("covariance_table", &FusionJobOptions::covariance_table,
             "where to write the covariances of the fused steps")
      .field("pose_graph", &FusionJobOptions::pose_graph, "also bends the fused path to the loops and fixes")
      .nested("fusion", &FusionJobOptions::fusion);
}

}  // namespace wayscan::python

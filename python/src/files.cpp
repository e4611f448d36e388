// Clouds, trajectories, logs, graphs and lines in files.
#include "binding.hpp"
#include "modules/conversions.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/io/cloud_tiles.hpp"
#include "wayscan/io/content.hpp"
#include "wayscan/io/fusion_files.hpp"
#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/graph_file.hpp"
#include "wayscan/io/kitti.hpp"
#include "wayscan/io/lane_file.hpp"
#include "wayscan/io/line_files.hpp"
#include "wayscan/io/stereo_recording.hpp"
#include "wayscan/io/trajectory_file.hpp"

namespace wayscan::python {
namespace {

template <auto Read>
auto read_with_log_options(const std::filesystem::path& path, const Keywords<LogOptions>& options) {
  return Read(path, options);
}

void bind_cloud_files(nb::module_& module) {
  using Path = std::filesystem::path;
  def(
      module, "read_cloud", "path, notify=None",
      [](const Path& path, const Notify& notify) { return read_cloud(path, notify); },
      "Reads PCD, PLY, LAS, a KITTI or nuScenes .bin, or text. Points come as they are stored, invalid ones "
      "too.");
  Options<WriteCloudOptions>()
      .field("ascii", &WriteCloudOptions::ascii, "for PCD and PLY")
      .field("notify", &WriteCloudOptions::notify, "hears of what the format cannot hold");
  def(
      module, "write_cloud", "path, cloud",
      [](const Path& path, const PointCloud& cloud, const Keywords<WriteCloudOptions>& options) {
        write_cloud(path, cloud, options);
      },
      "Writes .pcd, .ply, .las, .bin, .xyz or .csv, as the name says.");
  Record<CloudSummary>(module, "CloudSummary", "The size and the bounds of a cloud.")
      .field("points", &CloudSummary::points, "all")
      .field("finite_points", &CloudSummary::finite_points, "the rest of this summary is of these")
      .field("zero_points", &CloudSummary::zero_points, "at 0, 0, 0, as many drivers mark a missing return")
      .field("centroid", &CloudSummary::centroid, "m")
      .field("min", &CloudSummary::min, "m")
      .field("max", &CloudSummary::max, "m");
  def(
      module, "summarize", "cloud", [](const PointCloud& cloud) { return summarize(cloud); },
      "The size and the bounds of a cloud.");
  Record<CloudTile>(module, "CloudTile", "One file of a tiled point-cloud map.")
      .field("file", &CloudTile::file, "for `read_cloud`")
      .field("corner", &CloudTile::corner, "m; the least x and y")
      .field("size", &CloudTile::size, "m");
  def(module, "list_cloud_tiles", "path, notify=None", list_cloud_tiles,
      "The tiles that Autoware's metadata names. Other input has none.");
  def(module, "write_cloud_tiles", "folder, cloud, side=20.0, notify=None", write_cloud_tiles,
      "Writes tiles of `side` whole metres with Autoware's metadata, and returns their number.");
  def(module, "read_grey_image", "path", read_grey_image, "Reads a grey or colour PNG of any depth.");
  def(module, "write_grey_image", "path, image", write_grey_image, "Writes a PNG.");
}

void bind_trajectory_files(nb::module_& module) {
  enumeration<TrajectoryFormat>(module, "TrajectoryFormat", {"kitti", "tum", "euroc"},
                                "How poses are written.");
  Record<TrajectoryFile>(module, "TrajectoryFile", "A trajectory, with how it was stored.")
      .field("trajectory", &TrajectoryFile::trajectory, "the poses")
      .field("format", &TrajectoryFile::format, "the one that is most like the file")
      .field("matrices", &TrajectoryFile::matrices, "KITTI's poses with their rounding; see `kitti_drift`")
      .field("assumed_w_first", &TrajectoryFile::assumed_w_first,
             "of the quaternions; None if nothing had to be assumed");
  def(module, "read_trajectory", "path", read_with_log_options<read_trajectory>,
      "Reads KITTI's, TUM's or EuRoC's format, a table with a header, or a bag's Odometry or PoseStamped "
      "messages.");
  def(module, "read_trajectory_file", "path", read_with_log_options<read_trajectory_file>,
      "As `read_trajectory`, with how it was stored.");
  def(module, "write_trajectory", "path, trajectory, format", write_trajectory,
      "A trajectory without stamps counts as 10 Hz.");
  def(module, "write_pose_files", "folder, trajectory", write_pose_files,
      "Writes poses_kitti.txt and poses_tum.txt, as every result folder has them.");
}

void bind_log_files(nb::module_& module) {
  Options<LogOptions>()
      .field("topic", &LogOptions::topic, "needed if a bag has several that fit")
      .field("metadata", &LogOptions::metadata, "an Ouster's JSON, if its IMU's packets need it")
      .field("notify", &LogOptions::notify,
             "hears what was assumed or found odd; by default the logger 'wayscan' does");
  def(module, "read_gnss", "path", read_with_log_options<read_gnss>,
      "From a table, a bag, OXTS records, NMEA 0183, GPX or an RTKLIB solution, sorted by time.");
  def(module, "read_imu", "path", read_with_log_options<read_imu>,
      "From a table, a bag or OXTS records, sorted by time.");
  def(module, "read_vehicle_log", "path", read_with_log_options<read_vehicle_log>,
      "From a table, a bag or OXTS records, sorted by time.");
  def(module, "to_geo", "reference, position", to_geo, "The place of a position in a map.");
  def(module, "to_map", "reference, place", to_map, "The position of a place in a map.");
  def(module, "to_local", "fixes", to_local, "The fixes around an origin among them, as east, north and up.");

  module.attr("kitti_elevation_offset") = kitti_elevation_offset;
  def(module, "read_kitti_calibration", "path", read_kitti_calibration,
      "T_camera_lidar, for the rectified left camera.");
  def(module, "read_kitti_imu_calibration", "path", read_kitti_imu_calibration, "T_lidar_imu.");
  def(module, "read_kitti_stamps", "path, notify=None", read_kitti_stamps,
      "In s, from times.txt or timestamps.txt.");

  def(
      module, "read_step_quality", "path, input",
      [](const std::filesystem::path& path, FusionInput input) {
        read_step_quality(path, input);
        return input;
      },
      "The input with the statuses and covariances of a table such as odometry's scans.csv.");
  def(module, "read_loops", "path", read_loops, "From a map's loops.csv, or a table like it.");
  def(module, "read_positions", "path, notify=None", read_positions,
      "From a table of time, x, y, z and perhaps sigma.");
  def(module, "read_mounting", "path", read_mounting,
      "T_a_b between two sensors, from a KITTI calibration or a file of one pose.");
}

void bind_graph_and_line_files(nb::module_& module) {
  Record<GraphFile>(module, "GraphFile", "A pose graph as g2o stores it.")
      .field("graph", &GraphFile::graph, "in the plane or in space")
      .field("ids", &GraphFile::ids, "of the poses, ascending; if empty, they count from 0")
      .field("parameters", &GraphFile::parameters, "the PARAMS_ lines, to be written back");
  def(module, "read_g2o", "path", read_g2o, "Reads g2o's SE2 or SE3:QUAT vertices and edges, and FIX.");
  def(module, "write_g2o", "path, file", write_g2o,
      "Writes the poses, what is fixed and the edges, but no other constraints.");
  def(module, "read_polylines", "path", read_polylines, "From a table with the header line,x,y,z.");
  def(module, "write_polylines", "path, lines, decimals=3", write_polylines,
      "As a table with the header line,x,y,z.");
  def(module, "read_road_lines", "folder", read_road_lines, "From boundaries.csv and markings.csv.");
  def(module, "write_road_lines", "folder, lines, georeference=None", write_road_lines,
      "Writes boundaries.csv and markings.csv, and with a georeference GeoJSON and OSM too.");
  def(module, "write_lanes", "path, lanes, georeference=None", write_lanes, "Writes a Lanelet2 map.");
}

}  // namespace

void bind_files(nb::module_& module) {
  bind_cloud_files(module);
  bind_trajectory_files(module);
  bind_log_files(module);
  bind_graph_and_line_files(module);
}

}  // namespace wayscan::python

#include "cli/map_flags.hpp"

namespace wayscan::cli {

void MapFlags::add_loop_flags(CLI::App& command, MapJobOptions& job) {
  const FlagGroup loops(command, "Loops");
  command.add_flag("--no-loops", no_loops_, "Do not search for loops");
  add_choice(command, "--loop-constraint", job.loops.constraint,
             {{"planes", LoopConstraint::planes}, {"features", LoopConstraint::features}},
             "Measure a loop by point-to-plane ICP, or by LOAM's edges and surfaces");
  command
      .add_option("--max-drift", max_drift_percent_,
                  "A place further off than odometry can have strayed is no loop [3]")
      ->type_name("PERCENT")
      ->check(between(0.01, 100));
}

void MapFlags::add_drawing_flags(CLI::App& command, MapJobOptions& job) {
  const FlagGroup drawing(command, "The map");
  RasterOptions& raster = job.raster;
  add_length(command, "--cell-size", raster.cell_size, 0.001, 1000, "The side of the raster's cells");
  add_length(command, "--map-range", raster.range, 0.1, 1000,
             "Draw points out to this distance from the sensor");
  add_length(command, "--obstacle-height", raster.obstacle_height, 0.001, 1000,
             "What rises this far from the ground is an obstacle");
  add_length(command, "--clearance", raster.clearance, 0.01, 1000,
             "What is higher over the ground overhangs, and is not in the raster");
  add_length(command, "--cloud-resolution", job.cloud_resolution, 0, 1000,
             "One point of cloud.pcd per cell of this size; 0 for no cloud");
  command.add_flag("--keep-moving", keep_moving_, "Leave moving objects in the cloud");
  command.add_flag("--no-boundaries", no_boundaries_, "Do not look for kerbs and lane markings");
}

void MapFlags::apply_to(MapJobOptions& job) const {
  job.loops.enabled = !no_loops_;
  job.loops.max_drift = max_drift_percent_ / 100;
  job.remove_moving_objects = !keep_moving_;
  job.find_road_lines = !no_boundaries_;
}

void LocalizerFlags::add_to(CLI::App& command, std::filesystem::path& map, LocalizationJobOptions& job) {
  command
      .add_option(
          "map", map,
          "A map folder, a point cloud of the area, Autoware's tiles, or a folder with boundaries.csv")
      ->required();
  add_list(
      command, "--initial", initial_, "X,Y,YAW",
      "Roughly where the first scan is, in m and degrees; or X,Y,Z,ROLL,PITCH,YAW [search the whole map]")
      ->expected(3)  // with a range, it would take the arguments that follow too
      ->take_all()
      ->check(between(-1e8, 1e8));
  add_choice(command, "--filter", job.localizer.filter,
             {{"ekf", PoseFilter::kalman}, {"particle", PoseFilter::particle}},
             "How motion and matches are joined");
  command.add_option("--particles", job.localizer.particles.particles, "...with this many particles [200]")
      ->check(between(1, 1e5));
  command.add_flag("--no-intensity", no_intensity_, "Match by shape alone");
  command.add_flag("--lines", job.lines, "Use only the map's kerbs and paint; needs --initial");
}

void LocalizerFlags::apply_to(LocalizerOptions& options) const {
  options.flow.intensity = !no_intensity_;
  if (initial_.size() == 3) {
    options.initial = Pose2(initial_[0], initial_[1], radians(initial_[2]));
  } else if (initial_.size() == 6) {
    options.initial_pose = Pose3::from_euler(radians(initial_[3]), radians(initial_[4]), radians(initial_[5]),
                                             {initial_[0], initial_[1], initial_[2]});
  } else if (!initial_.empty()) {
    throw CLI::ValidationError("--initial", "takes X,Y,YAW or X,Y,Z,ROLL,PITCH,YAW");
  }
}

}  // namespace wayscan::cli

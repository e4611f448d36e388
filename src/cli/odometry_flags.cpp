#include "cli/odometry_flags.hpp"

namespace wayscan::cli {

void OdometryFlags::add_to(CLI::App& command) {
  const FlagGroup group(command, "Odometry");
  add_choice(command, "--method", options_.method,
             {{"scan-to-map", OdometryMethod::scan_to_map},
              {"srom", OdometryMethod::srom},
              {"point-to-point", OdometryMethod::point_to_point}},
             "How scans are matched");
  scan_.add_to(command);
  command.add_flag_function(
      "--remove-small-objects,!--keep-small-objects",
      [this](std::int64_t votes) { options_.remove_small_objects = votes > 0; },
      "Whether to match without car-sized clusters [only srom removes them]");
  add_list(command, "--up", up_, "X,Y,Z",
           "Against gravity, in the LiDAR's frame at the start [from the first scan]")
      ->expected(3)
      ->check(between(-100, 100));
  command.add_flag("--no-deskew", no_deskew_,
                   "Ignore the points' times, and do not look for skew in scans without");
  command.add_flag("--times-from-azimuth", times_from_azimuth_,
                   "Deskew raw spinning scans that have no times");
  command.add_option("--spin-rate", spin_rate_, "...which turn at this rate [10]")
      ->type_name("HZ")
      ->check(between(1, 100));
  command.add_option("--spin-start", spin_start_degrees_, "...from this azimuth [180]")
      ->type_name("DEG")
      ->check(between(-360, 360));
  command.add_flag("--spin-anticlockwise", anticlockwise_, "...anticlockwise, seen from above");
}

void OdometryFlags::add_deadline_to(CLI::App& command) {
  const FlagGroup group(command, "Odometry");
  command
      .add_option("--deadline", deadline_ms_,
                  "Give a slower scan a coasting pose, and finish it in the background [0: none]")
      ->type_name("MS")
      ->check(between(0, 1e6));
}

OdometryOptions OdometryFlags::options() const {
  OdometryOptions result = options_;
  result.scan = scan_.corrections();
  result.scan.deskew = !no_deskew_;
  if (times_from_azimuth_)
    result.scan.spin = Spin{1 / spin_rate_, radians(spin_start_degrees_), !anticlockwise_};
  if (!up_.empty()) result.scan.up = Vector3(up_.data());
  result.deadline = deadline_ms_ / 1e3;
  result.threads = scan_.threads;
  return result;
}

}  // namespace wayscan::cli

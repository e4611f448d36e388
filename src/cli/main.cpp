#include <csignal>

#include "cli/scan_feed.hpp"

namespace {

int run_program(int argc, char** argv) {
  CLI::App program("Turns LiDAR recordings into trajectories and maps, and finds them on maps.", "wayscan");
  program.set_version_flag("--version", "wayscan " WAYSCAN_VERSION);
  program.require_subcommand(0, 1);
  wayscan::cli::add_odometry(program);
  wayscan::cli::add_map(program);
  wayscan::cli::add_merge(program);
  wayscan::cli::add_localize(program);
  wayscan::cli::add_boundaries(program);
  wayscan::cli::add_stereo(program);
  wayscan::cli::add_fuse(program);
  wayscan::cli::add_register(program);
  wayscan::cli::add_optimize(program);
  wayscan::cli::add_eval(program);
  wayscan::cli::add_info(program);
  wayscan::cli::add_convert(program);
  wayscan::cli::add_simulate(program);
  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? 0 : 2;
  }
  if (program.get_subcommands().empty()) {
    fmt::print(stderr, "{}", program.help());
    return 2;
  }
  if (std::fflush(stdout) != 0) throw wayscan::Error("cannot write to standard output");
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a file over the size limit is then an error like a full disk
  try {
    return run_program(argc, argv);
  } catch (const wayscan::cli::Interrupted& stop) {
    std::fprintf(stderr, "wayscan: %s\n", stop.what());
    return 128 + SIGINT;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "wayscan: error: %s\n", error.what());
    return 1;
  }
}

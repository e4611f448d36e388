#include "cli/program.hpp"

#include <csignal>

#include "cli/command.hpp"
#include "cli/help.hpp"
#include "jobs/outcome.hpp"

namespace wayscan::cli {
namespace {

/// The Python package's command runs this itself, and never comes here.
void add_fleet(CLI::App& program) {
  CLI::App* command = program.add_subcommand("fleet", "Map many drives on a cluster (in the Python package)");
  command->prefix_command()->set_help_flag();
  command->callback([] { throw Error("fleet is in the Python package: pip install 'wayscan[fleet]'"); });
}

struct Program : CLI::App {
  Program() : App("Turns LiDAR recordings into trajectories and maps, and finds them on maps.", "wayscan") {
    formatter(std::make_shared<Help>());
    option_defaults()->group(general_flags);  // its spelling differs between versions of CLI11
    get_help_ptr()->group(general_flags);
    set_version_flag("--version", "wayscan " WAYSCAN_VERSION);
    require_subcommand(0, 1);
    for (const auto add :
         {add_demo, add_odometry, add_map, add_merge, add_fleet, add_localize, add_live, add_boundaries,
          add_stereo, add_fuse, add_register, add_optimize, add_eval, add_info, add_convert, add_simulate})
      add(*this);
  }
};

int run_program(int argc, const char* const* argv) {
  Program program;
  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? 0 : 2;
  }
  if (program.get_subcommands().empty()) {
    fmt::print(stderr, "{}", program.help());
    return 2;
  }
  if (std::fflush(stdout) != 0) throw Error("cannot write to standard output");
  return 0;
}

/// It allocates nothing.
int out_of_memory() {
  std::fputs(
      "wayscan: error: out of memory; try a part of the input (--first, --count, --stride), larger cells or "
      "voxels, fewer --threads, or a machine with more memory\n",
      stderr);
  return 1;
}

}  // namespace

void run_command(std::vector<std::string> arguments) {
  std::ranges::reverse(arguments);  // CLI11 takes them from the back
  Program().parse(arguments);
}

int run(int argc, const char* const* argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a file over the size limit is then an error like a full disk
  try {
    return run_program(argc, argv);
  } catch (const jobs::Cancelled& stop) {
    std::fprintf(stderr, "wayscan: %s\n", stop.what());
    return 128 + SIGINT;
  } catch (const std::bad_alloc&) {
    return out_of_memory();
  } catch (const std::length_error&) {  // more than any memory could hold
    return out_of_memory();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "wayscan: error: %s\n", error.what());
    return 1;
  }
}

}  // namespace wayscan::cli

#include "cli/command.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::cli {
namespace {

struct MergeCommand {
  std::vector<std::string> inputs;
  std::filesystem::path output;
  int threads = 0;
  bool json = false;

  void run() const {
    const std::vector<MapFolder> maps(inputs.begin(), inputs.end());
    const MapInfo info = merge_maps(maps, output, threads);
    if (json) {
      fmt::print("{}",
                 to_text({{"maps", maps.size()}, {"scans", info.scans}, {"tiles", info.tiles[0].size()}}));
    } else {
      fmt::print("{} maps, {} scans\nmap:     {}\npicture: {}\n", maps.size(), info.scans, output.string(),
                 (output / "overview.png").string());
    }
  }
};

}  // namespace

void add_merge(CLI::App& program) {
  const auto self = std::make_shared<MergeCommand>();
  CLI::App& command = add_command(program, "merge", "Join maps that share a frame", [self] { self->run(); });
  command.add_option("maps", self->inputs, "Map folders, built from --poses in one frame")->required();
  command.add_option("-o,--output", self->output, "The joined map's folder")->type_name("DIR")->required();
  add_threads_flag(command, self->threads);
  command.add_flag("--json", self->json, "Print the summary as JSON");
}

}  // namespace wayscan::cli

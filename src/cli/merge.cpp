#include "cli/job_command.hpp"
#include "jobs/run_record.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::cli {
namespace {

struct MergeCommand {
  std::vector<std::string> inputs;
  std::filesystem::path output;
  int threads = 0;
  ReportFlag report;
  bool json = false;

  void run() const {
    const std::vector<MapFolder> maps(inputs.begin(), inputs.end());
    const std::filesystem::path folder = absolute(output);  // "." names the old map once that is replaced
    const MapInfo info = merge_maps(maps, output, threads);
    jobs::RunRecord record{"merge", report.options()};
    for (const std::string& input : inputs) record.sources.push_back({"maps", input});
    record.write_for_map(folder, {}, {{"scans", info.scans}});
    if (json) {
      fmt::print("{}",
                 to_text({{"maps", maps.size()}, {"scans", info.scans}, {"tiles", info.tiles[0].size()}}));
    } else {
      fmt::print("{} maps, {} scans\nmap:     {}\npicture: {}\n{}", maps.size(), info.scans, output.string(),
                 (output / "overview.png").string(), report.mention(output));
    }
  }
};

}  // namespace

void add_merge(CLI::App& program) {
  const auto self = std::make_shared<MergeCommand>();
  CLI::App& command = add_command(program, "merge", "Join maps that share a frame", [self] { self->run(); });
  command.add_option("maps", self->inputs, "Map folders, built from --poses in one frame")->required();
  add_output_folder(command, self->output, "The joined map's folder");
  add_threads_flag(command, self->threads);
  self->report.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli

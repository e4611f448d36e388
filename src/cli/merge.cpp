#include "cli/job_command.hpp"
#include "wayscan/jobs/merge_job.hpp"

namespace wayscan::cli {
namespace {

struct MergeCommand {
  std::vector<std::string> inputs;
  std::filesystem::path output;
  bool same_frame = false;
  int threads = 0;
  ReportFlag report;
  bool json = false;

  void run() const {
    const std::vector<std::filesystem::path> maps(inputs.begin(), inputs.end());
    const JobResult result =
        run_merge_job(maps, output, {same_frame, threads, report.options()}, terminal_callbacks("reading"));
    conclude(result, json, [&](const Json& summary) {
      const std::string aligned =
          summary["aligned"] == true ? fmt::format(", aligned, {} loops", summary["loops"].dump()) : "";
      fmt::print("{} maps, {} scans{}\nmap:     {}\npicture: {}\n{}", maps.size(), summary["scans"].dump(),
                 aligned, output.string(), (output / "overview.png").string(), report.mention(output));
    });
  }
};

}  // namespace

void add_merge(CLI::App& program) {
  const auto self = std::make_shared<MergeCommand>();
  CLI::App& command = add_command(program, "merge", "Align maps and join them", [self] { self->run(); });
  command.add_option("maps", self->inputs, "Map folders; the result is in the first one's frame")->required();
  add_output_folder(command, self->output, "The joined map's folder");
  command.add_flag("--same-frame", self->same_frame, "Add them as they lie, without comparing them");
  add_threads_flag(command, self->threads);
  self->report.add_to(command);
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli

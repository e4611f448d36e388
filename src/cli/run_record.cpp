#include "cli/run_record.hpp"

#include "cli/settings.hpp"

namespace wayscan::cli {
namespace {

std::vector<Report::Fact> figures_of(const Json& summary) {
  struct Figure {
    const char* key;
    const char* name;
    const char* unit = "";
    int decimals = 0;
  };
  std::vector<Report::Fact> figures;
  for (const auto& [key, name, unit, decimals] : {Figure{"/scans", "scans"},
                                                  {"/distance_m", "driven", " m"},
                                                  {"/coasting_scans", "coasting"},
                                                  {"/lost_scans", "lost"},
                                                  {"/loops", "loops"},
                                                  {"/boundaries/length_m", "boundaries", " m"},
                                                  {"/markings/length_m", "markings", " m"},
                                                  {"/ms_per_scan", "per scan", " ms", 1}}) {
    if (const Json::json_pointer place(key); summary.contains(place))
      figures.push_back({name, fmt::format("{:.{}f}{}", summary.at(place).get<double>(), decimals, unit)});
  }
  return figures;
}

}  // namespace

void record_settings(const CLI::App& command, const std::filesystem::path& folder) {
  write_file(folder / "used_settings.toml", used_settings(command));
}

void describe_run(const CLI::App& command, Report& report) {
  report.title = "wayscan " + command.get_name();
  report.settings = used_settings(command);
  for (const CLI::Option* option : command.get_options()) {
    if (!option->get_lnames().empty()) continue;
    for (const std::string& path : option->results()) report.sources.push_back({option->get_name(), path});
  }
}

Report report_of(std::span<const OdometryStep> steps) {
  Report report;
  for (const OdometryStep& step : steps) report.add(step, step.T_world_sensor);
  return report;
}

void RunRecord::add_to(CLI::App& command) {
  command_ = &command;
  command.add_flag("--no-report", no_report_, "Do not write report.html")->group(general_flags);
}

void RunRecord::write(const std::filesystem::path& folder, Report report, const Json& summary,
                      const TopView& view) const {
  record_settings(*command_, folder);
  if (no_report_) {
    remove(folder / "report.html");  // it would show another run
    return;
  }
  describe_run(*command_, report);
  if (!topic.empty()) report.sources.push_back({"topic", topic});
  report.figures = figures_of(summary);
  write_report(folder / "report.html", report, view);
}

void RunRecord::write_for_map(const std::filesystem::path& folder, Report report, const Json& summary) const {
  if (no_report_) return record_settings(*command_, folder);
  const MapFolder map(folder);
  const MapPath path = map.read_path();
  for (std::size_t i = report.scans.size(); i < path.trajectory.size(); ++i)
    report.scans.push_back({.position = path.trajectory.poses[i].translation()});
  report.loops = path.loops;
  report.lines = map.read_lines();
  write(folder, std::move(report), summary, TopView(map.raster()));
}

std::string RunRecord::mention(const std::filesystem::path& folder, std::size_t indent) const {
  return no_report_ ? "" : fmt::format("{:<{}}{}\n", "report:", indent, (folder / "report.html").string());
}

}  // namespace wayscan::cli

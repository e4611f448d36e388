#include "jobs/run_record.hpp"

#include <fmt/format.h>

#include "io/maps/visit_clouds.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail::jobs {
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

void write_settings(const std::filesystem::path& folder, const std::string& settings) {
  if (settings.empty()) {
    remove(folder / "used_settings.toml");
  } else {
    write_file(folder / "used_settings.toml", settings);
  }
}

void require_no_map(const std::filesystem::path& output) {
  if (holds_map(output))
    throw FileError(output, "holds a map, whose poses the results would replace; choose another folder");
}

void note_storeys(const MapInfo& info, Monitor& monitor) {
  if (info.storeys.empty()) return;
  monitor.note(fmt::format(
      "the map has {} levels, which occupancy.png mixes; each has its own, from occupancy_level_{}.png up",
      info.storeys.size(), info.storeys[0].number));
}

Report report_of(std::span<const OdometryStep> steps) {
  Report report;
  for (const OdometryStep& step : steps) report.add(step, step.T_world_sensor);
  return report;
}

void RunRecord::write(const std::filesystem::path& folder, Report report, const Json& summary,
                      const TopView& view) const {
  write_settings(folder, options.settings);
  if (!options.enabled) {
    remove(folder / "report.html");  // it would show another run
    return;
  }
  report.title = "wayscan " + command;
  report.settings = options.settings;
  report.sources = sources;
  if (!topic.empty()) report.sources.push_back({"topic", topic});
  report.figures = figures_of(summary);
  write_report(folder / "report.html", report, view);
}

void RunRecord::write_for_map(const std::filesystem::path& folder, Report report, const Json& summary,
                              const Threads& threads) const {
  if (!options.enabled) return write_settings(folder, options.settings);
  const MapFolder map(folder);
  const MapPath path = map.read_path();
  for (std::size_t i = report.scans.size(); i < path.trajectory.size(); ++i)
    report.scans.push_back({.position = path.trajectory.poses[i].translation()});
  report.loops = path.loops;
  report.lines = map.read_lines();
  std::optional<TopView> view;
  threads.both(
      [&] {
        for (PointCloud& cloud : clouds_by_visit(map, report_points))
          report.clouds.push_back({fmt::format("visit {}", report.clouds.size() + 1), std::move(cloud)});
      },
      [&] { view.emplace(map.raster()); });
  if (view) write(folder, std::move(report), summary, *view);
}

}  // namespace wayscan::detail::jobs

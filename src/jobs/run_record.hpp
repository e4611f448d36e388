#pragma once

#include "jobs/json.hpp"
#include "jobs/monitor.hpp"
#include "wayscan/io/map_folder.hpp"
#include "wayscan/io/report.hpp"
#include "wayscan/jobs/job.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::jobs {

/// What a run leaves in its folder beside the results: used_settings.toml and report.html.
struct RunRecord {
  std::string command{};  ///< the subcommand that does this job
  ReportOptions options{};
  std::vector<Report::Fact> sources{};
  std::string topic{};  ///< that the scans came from, if any

  /// Completes `report` with the above, and with the figures that a summary has.
  void write(const std::filesystem::path& folder, Report report, const Json& summary,
             const TopView& view) const;
  /// For a map that has been committed, with its raster, voxels, loops and lines.
  void write_for_map(const std::filesystem::path& folder, Report report, const Json& summary,
                     const Threads& threads = 1) const;
};

/// Writes used_settings.toml. Without settings, it removes that of another run.
void write_settings(const std::filesystem::path& folder, const std::string& settings);

/// Throws for a folder that holds a map, whose poses other results would replace.
void require_no_map(const std::filesystem::path& output);

/// Says so if a map has several.
void note_storeys(const MapInfo& info, Monitor& monitor);

/// The points of a map that a report is given to thin.
inline constexpr std::size_t report_points = 800'000;

Report report_of(std::span<const OdometryStep> steps);

}  // namespace wayscan::detail::jobs

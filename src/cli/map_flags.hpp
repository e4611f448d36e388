// The flags that the commands for recordings share with those for live topics.
#pragma once

#include "cli/command.hpp"
#include "wayscan/jobs/localization_job.hpp"
#include "wayscan/jobs/map_job.hpp"

namespace wayscan::cli {

/// Those of the loops, and of what is drawn.
class MapFlags {
 public:
  /// `job` must outlive the command.
  void add_loop_flags(CLI::App& command, MapJobOptions& job);
  void add_drawing_flags(CLI::App& command, MapJobOptions& job);
  void apply_to(MapJobOptions& job) const;

 private:
  bool no_loops_ = false;
  bool keep_moving_ = false;
  bool no_boundaries_ = false;
  double max_drift_percent_ = 3;
};

/// Where a localizer starts, and how it matches.
class LocalizerFlags {
 public:
  /// The `map` argument, too. Both must outlive the command.
  void add_to(CLI::App& command, std::filesystem::path& map, LocalizationJobOptions& job);
  void apply_to(LocalizerOptions& options) const;

 private:
  std::vector<double> initial_;
  bool no_intensity_ = false;
};

}  // namespace wayscan::cli

// Small recordings with known poses, and a record of what a job tells its caller.
#pragma once

#include <nlohmann/json.hpp>

#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/scenes.hpp"
#include "wayscan/io/cloud_file.hpp"
#include "wayscan/jobs/job.hpp"

namespace wayscan::test {

/// `scans` holds a drive along x, with a metre between its scans.
struct StreetRecording : TemporaryFolder {
  static constexpr std::size_t size = 8;
  std::filesystem::path scans = path() / "scans";
  std::filesystem::path out = path() / "out";

  StreetRecording() {
    for (std::size_t i = 0; i < size; ++i)
      write_cloud(scans / (std::to_string(i) + ".pcd"),
                  cloud_at(street(), car_at(static_cast<double>(i)), i));
  }

  /// m, of poses of its first scans.
  static double worst_error(const Trajectory& found) {
    double worst = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const Pose3 truth = Pose3::from_translation({static_cast<double>(i), 0, 0});
      worst = std::max(worst, metres_between(found.poses[i], truth));
    }
    return worst;
  }
};

struct JobWatcher {
  /// Cancels once this stage has come so far.
  std::optional<std::pair<JobStage, std::size_t>> stop_at{};
  std::vector<JobProgress> seen{};
  Notes notes{};

  JobCallbacks callbacks() {
    const auto cancel = [this] {
      return stop_at && !seen.empty() && seen.back().stage == stop_at->first &&
             seen.back().done >= stop_at->second;
    };
    return {[this](const JobProgress& now) { seen.push_back(now); }, cancel, notes};
  }

  /// Whether it saw just these stages, each with every count from 0 to `total`.
  [[nodiscard]] bool saw_whole(const std::vector<JobStage>& stages, std::size_t total) const {
    if (seen.size() != stages.size() * (total + 1)) return false;
    for (std::size_t i = 0; i < seen.size(); ++i) {
      if (seen[i].stage != stages[i / (total + 1)] || seen[i].done != i % (total + 1) ||
          seen[i].total != total)
        return false;
    }
    return true;
  }
};

/// Those of all files and folders in a folder, hidden ones too, sorted.
inline std::vector<std::string> entry_names(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder))
    names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

}  // namespace wayscan::test

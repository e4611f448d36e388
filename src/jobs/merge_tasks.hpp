// The parts of an aligning merge that read scans. `merge` runs them in turn, and `fleet` on many machines.
#pragma once

#include "jobs/task_folder.hpp"
#include "pipeline/visits/map_joiner.hpp"
#include "wayscan/io/map_writer.hpp"

namespace wayscan::detail::jobs {

/// Gives out the tasks for some maps, and reads their results.
class MergeTasks {
 public:
  static constexpr const char* surveying = "surveying";  ///< the name of the tasks that come first
  static constexpr const char* drawing = "drawing";

  /// Surveys each map.
  MergeTasks(std::span<const MapFolder> maps, TaskFolder& folder);

  [[nodiscard]] std::vector<Site> sites(std::size_t map) const;
  /// It must not outlive this.
  [[nodiscard]] PairWork pair_work() const;
  /// Draws the maps' key scans and lines at the poses of `path`, which holds those of all maps in order.
  void draw(const MapPath& path, const MapWriterOptions& options, MapWriter& writer) const;

 private:
  [[nodiscard]] std::vector<double> likenesses(std::span<const MapIndices> pairs) const;
  [[nodiscard]] std::vector<Tie> ties(std::span<const MapPair> pairs) const;

  std::span<const MapFolder> maps_;
  TaskFolder& folder_;
  std::vector<std::filesystem::path> surveys_;
};

/// Runs one such task. `on_key` is called for each key scan that is read, and may throw to end it.
void run_merge_task(const std::filesystem::path& task, const Threads& threads,
                    const std::function<void()>& on_key);

}  // namespace wayscan::detail::jobs

// Work that other processes can do, on any machine that has the same folder. A task is a file, named after
// its content, and its result is a folder of that name. So work that is done is never done again.
#pragma once

#include <filesystem>
#include <functional>
#include <set>
#include <span>

namespace wayscan::detail::jobs {

/// Sees to it that each of these tasks is run, in any order, or throws. `name` says what they do.
using TaskRunner = std::function<void(const std::string& name, std::span<const std::filesystem::path> tasks)>;

class TaskFolder {
 public:
  TaskFolder(const std::filesystem::path& folder, TaskRunner runner)
      : folder_(absolute(folder)), runner_(std::move(runner)) {}

  /// Returns the folder of each one's result. Tasks are given as their files' contents.
  std::vector<std::filesystem::path> run(const std::string& name, std::size_t count,
                                         const std::function<std::string(std::size_t)>& task);

  /// Removes what earlier runs have left, and this one had no use for.
  void prune() const;

 private:
  std::filesystem::path folder_;
  TaskRunner runner_;
  std::set<std::filesystem::path> used_;
};

/// Has `fill` write a task's result into a new folder, which then appears whole. A task may run twice at
/// once.
void make_result(const std::filesystem::path& task,
                 const std::function<void(const std::filesystem::path&)>& fill);

}  // namespace wayscan::detail::jobs

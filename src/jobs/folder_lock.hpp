#pragma once

#include <filesystem>
#include <vector>

namespace wayscan::detail::jobs {

/// Keeps other jobs out of a result folder. The lock ends with its process, so a killed run leaves none.
/// Folders that it had to make are removed again if they stay empty.
class FolderLock {
 public:
  /// Throws FileError if another job holds the folder. Other faults are left for the writing to name.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  std::vector<std::filesystem::path> made_;  // the innermost first
  int descriptor_ = -1;
};

}  // namespace wayscan::detail::jobs

#include "jobs/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "wayscan/core/error.hpp"

namespace wayscan::detail::jobs {

FolderLock::FolderLock(const std::filesystem::path& folder) {
  std::error_code ignored;
  for (std::filesystem::path missing = folder;
       symlink_status(missing, ignored).type() == std::filesystem::file_type::not_found && !missing.empty();
       missing = missing.parent_path())
    made_.push_back(missing);
  create_directories(folder, ignored);
  descriptor_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0 || flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  close(descriptor_);
  throw FileError(folder, "another run is writing there; wait for it to end, or choose another folder");
}

FolderLock::~FolderLock() {
  for (const std::filesystem::path& folder : made_) rmdir(folder.c_str());
  if (descriptor_ >= 0) close(descriptor_);
}

}  // namespace wayscan::detail::jobs

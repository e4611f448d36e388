#include "io/maps/staged_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

#include "io/maps/layout.hpp"
#include "io/maps/manifest.hpp"
#include "io/text/text.hpp"

namespace wayscan {
namespace detail {
namespace {

namespace fs = std::filesystem;

bool is_mount_point(const fs::path& folder) {
#ifdef STATX_ATTR_MOUNT_ROOT
  struct statx facts {};
  if (statx(AT_FDCWD, folder.c_str(), 0, 0, &facts) == 0 &&
      (facts.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0)
    return true;
#endif
  struct stat own {};
  struct stat parent {};
  return stat(folder.c_str(), &own) == 0 && stat(folder.parent_path().c_str(), &parent) == 0 &&
         own.st_dev != parent.st_dev;
}

/// Or else a power cut could leave the new map's names without their bytes.
void flush_to_disk(const fs::path& folder) {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    const int file = open(entry.path().c_str(), O_RDONLY | O_CLOEXEC);
    const bool failed = file < 0 || (fsync(file) != 0 && errno != EINVAL);
    const std::string cause = system_cause();
    close(file);
    if (failed) throw FileError(entry.path(), "cannot write: " + cause);
  }
}

std::vector<fs::path> entries_of(const fs::path& folder) {
  return {fs::directory_iterator(folder), fs::directory_iterator()};
}

}  // namespace

StagedFolder::StagedFolder(const fs::path& target) : replaces_(holds_map(target)) {
  try {
    made_target_ = fs::create_directories(target);
    target_ = canonical(target);
    for (const char* name : {manifest_name, tiles_name}) {
      if (!replaces_ && exists(target_ / name))
        throw FileError(
            target, fmt::format("holds a \"{}\" that is not a wayscan map's; choose another folder", name));
    }
    if (replaces_ && is_mount_point(target_))
      throw FileError(target,
                      "holds a map and is a mount point, so it cannot be replaced in one step; write to a "
                      "folder within it");
    path_ = replaces_ ? target_.parent_path() / ("." + target_.filename().string() + ".partial")
                      : target_ / ".partial";
    claim();
  } catch (const fs::filesystem_error& error) {
    throw FileError(error.path1(), "cannot make the folder: " + error.code().message());
  }
}

/// The lock ends with its process, so what a killed run left behind can be told from a run at work.
void StagedFolder::claim() {
  create_directory(path_);
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (lock_ < 0) throw FileError(path_, "cannot write: " + system_cause());
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw FileError(target_, "another run is writing a map there");
  }
  for (const fs::path& left_over : entries_of(path_)) remove_all(left_over);
}

StagedFolder::~StagedFolder() {
  std::error_code ignored;
  if (lock_ < 0) return;
  remove_all(path_, ignored);
  if (made_target_) remove(target_, ignored);  // only if it is empty
  close(lock_);
}

void StagedFolder::commit() {
  try {
    if (replaces_) {
      flush_to_disk(path_);
      keep_other_files();
      exchange();
    } else {
      move_up();
    }
  } catch (const fs::filesystem_error& error) {
    throw FileError(error.path1(), "cannot put the map in its place: " + error.code().message());
  }
  std::error_code ignored;
  remove_all(path_, ignored);
  close(std::exchange(lock_, -1));
}

/// They are linked and not moved, so the old folder is whole until the last moment.
void StagedFolder::keep_other_files() const {
  using enum fs::copy_options;
  for (const fs::path& entry : entries_of(target_)) {
    const fs::path kept = path_ / entry.filename();
    if (exists(kept) || is_optional_map_file(entry.filename())) continue;
    std::error_code no_links;
    if (is_symlink(entry)) {
      copy_symlink(entry, kept);
      continue;
    }
    copy(entry, kept, recursive | copy_symlinks | create_hard_links, no_links);
    if (!no_links) continue;
    remove_all(kept);
    copy(entry, kept, recursive | copy_symlinks);
  }
  permissions(path_, status(target_).permissions());
}

void StagedFolder::exchange() const {
#ifdef RENAME_EXCHANGE
  if (renameat2(AT_FDCWD, path_.c_str(), AT_FDCWD, target_.c_str(), RENAME_EXCHANGE) == 0) return;
#endif
  // Some file systems need two steps. Between them, the old map is whole under another name.
  const fs::path old = target_.string() + ".replaced";
  rename(target_, old);
  std::error_code error;
  rename(path_, target_, error);
  rename(old, error ? target_ : path_);
  if (error) throw FileError(target_, "cannot put the map in its place: " + error.message());
}

void StagedFolder::move_up() const {
  for (const fs::path& entry : entries_of(path_)) {
    if (entry.filename() != manifest_name) rename(entry, target_ / entry.filename());
  }
  rename(path_ / manifest_name, target_ / manifest_name);
}

}  // namespace detail

bool holds_map(const std::filesystem::path& folder) {
  std::error_code unknown;
  // Either sign is enough, as the other may be what is damaged.
  if (is_directory(folder / detail::tiles_name / "0", unknown) && exists(folder / "occupancy.yaml", unknown))
    return true;
  if (!is_regular_file(folder / detail::manifest_name, unknown)) return false;
  detail::InputFile file(folder / detail::manifest_name);
  return file.read_up_to(0, 1U << 24U).find(detail::map_format_name) != std::string::npos;
}

}  // namespace wayscan

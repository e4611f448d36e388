#pragma once

#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "io/input_file.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan::detail {

/// Where large temporary files go. /var/tmp is on a disk, where /tmp is often held in memory.
inline std::string scratch_place() {
  const char* const chosen = std::getenv("TMPDIR");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

/// A new folder there or in another place, which is removed with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder() : ScratchFolder(scratch_place(), ". Set TMPDIR to another") {}
  explicit ScratchFolder(const std::filesystem::path& place, const char* advice = "") {
    std::string name = place / "wayscan-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      const std::string cause = system_cause();
      throw FileError(place, "cannot make a temporary folder: " + cause + advice);
    }
    path_ = name;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace wayscan::detail

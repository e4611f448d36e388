#pragma once

#include <filesystem>

namespace wayscan::detail {

/// A hidden folder in which a map grows, and which is removed unless it is committed. Where there is a map
/// already, it lies beside that and the two change places in one step. Otherwise it lies within the target,
/// and its manifest moves up last.
class StagedFolder {
 public:
  explicit StagedFolder(const std::filesystem::path& target);
  StagedFolder(const StagedFolder&) = delete;
  StagedFolder& operator=(const StagedFolder&) = delete;
  ~StagedFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  void commit();

 private:
  void claim();
  void keep_other_files() const;
  void exchange() const;
  void move_up() const;

  std::filesystem::path target_;
  std::filesystem::path path_;
  bool replaces_;
  bool made_target_ = false;
  int lock_ = -1;  // a descriptor of the staging folder
};

}  // namespace wayscan::detail

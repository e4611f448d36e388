#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace wayscan::detail {

/// A file that is read in pieces. No piece is allocated before it is known to exist.
/// Copies share the open file, and each may be read by a thread of its own.
class InputFile {
 public:
  /// Throws FileError. A pipe is read whole, as it cannot seek.
  explicit InputFile(const std::filesystem::path& path);
  /// The `size` bytes from `start` on in an open file, which stand in for the file at `path`.
  InputFile(std::filesystem::path path, std::shared_ptr<std::FILE> stream, std::size_t start,
            std::size_t size);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Throws Malformed unless the file has `count` bytes from `offset` on.
  void require(std::size_t offset, std::size_t count) const;

  /// Exactly these bytes, valid until the next read.
  std::string_view read(std::size_t offset, std::size_t count);
  /// The same, but fewer at the end of the file.
  std::string_view read_up_to(std::size_t offset, std::size_t count);

 private:
  void drain_pipe();

  std::filesystem::path path_;
  std::shared_ptr<std::FILE> stream_;  // null once a pipe is in the buffer
  std::size_t start_ = 0;
  std::size_t size_ = 0;
  std::string buffer_;
};

/// Why the last system call failed.
std::string system_cause();

}  // namespace wayscan::detail

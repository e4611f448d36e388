#pragma once

#include "cli/command.hpp"

namespace wayscan::cli {

/// Thrown once a run that was asked to stop has written what it has.
class Interrupted : public Error {
 public:
  using Error::Error;
};

/// How every long run reads its input: it goes on after an unreadable scan, and ends early on Ctrl-C.
class Feed {
 public:
  /// `noun` is what messages call the things that are read.
  Feed(std::string path, Notify notify, const char* noun = "scans");

  [[nodiscard]] static bool stop_requested();

  /// Calls `read` for the next of `total`, or returns false at the end.
  bool next(std::size_t total, const std::function<void()>& read);
  [[nodiscard]] bool was_readable() const { return readable_; }
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Throws if nothing could be read. It is called before the results replace older ones.
  void require_any() const;
  /// Adds `unreadable_scans` and `interrupted`.
  void add_counts(Json& summary) const;
  /// Throws if the run was interrupted, or if over a fifth of the input was unreadable.
  void finish() const;

 private:
  std::string path_;
  Notify notify_;
  const char* noun_;
  std::size_t total_ = 0;
  std::size_t read_ = 0;
  std::size_t unreadable_ = 0;
  bool readable_ = false;
  bool interrupted_ = false;
};

}  // namespace wayscan::cli

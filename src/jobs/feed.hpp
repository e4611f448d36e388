#pragma once

#include "jobs/json.hpp"
#include "jobs/monitor.hpp"

namespace wayscan::detail::jobs {

/// How every long run reads its input: it goes on after an unreadable scan, and ends early when cancelled.
class Feed {
 public:
  /// `notify` is told of unreadable scans, and `noun` is what messages call them.
  Feed(std::filesystem::path path, Monitor& monitor, Notify notify, const char* noun = "scans");

  /// Calls `read` for the next of `total`, or returns false at the end.
  bool next(std::size_t total, const std::function<void()>& read);
  [[nodiscard]] bool was_readable() const { return readable_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] Monitor& monitor() const { return monitor_; }

  /// Throws if nothing could be read. It is called before the results replace older ones.
  void require_any() const;
  /// Adds `unreadable_scans` and `interrupted`.
  void add_counts(Json& summary) const;
  /// Throws if the run was cancelled, or if too much of the input was unreadable.
  void finish() const;

 private:
  static constexpr std::size_t most_named = 20;       // unreadable scans; more would bury the other notes
  static constexpr std::size_t tolerated_one_in = 5;  // scans; with more unreadable, the input is at fault

  std::filesystem::path path_;
  Monitor& monitor_;
  Notify notify_;
  const char* noun_;
  std::size_t total_ = 0;
  std::size_t read_ = 0;
  std::size_t unreadable_ = 0;
  bool readable_ = false;
  bool interrupted_ = false;
};

}  // namespace wayscan::detail::jobs

#pragma once

#include "cli/command.hpp"

namespace wayscan::cli {

/// Thrown once a run that was asked to stop has written what it has.
class Interrupted : public Error {
 public:
  using Error::Error;
};

/// A recording as every long run reads it: it goes on after an unreadable scan, and ends early on Ctrl-C.
class ScanFeed {
 public:
  ScanFeed(std::string path, const RecordingOptions& options);

  /// For a second pass over the same scans. It repeats no warning.
  [[nodiscard]] ScanFeed again() const;
  [[nodiscard]] static bool stop_requested();

  [[nodiscard]] const RecordingInfo& info() const { return recording_.info(); }
  [[nodiscard]] const CloudDescription& description() const { return recording_.description(); }

  /// An unreadable scan comes out empty, so that it keeps its place among the others.
  bool read(Scan& scan);
  [[nodiscard]] bool was_readable() const { return readable_; }
  /// Like `read`, but it refuses a recording that is not in the sensor's frame.
  bool read_in_sensor_frame(Scan& scan, const ScanOptions& options);

  /// Throws if no scan could be read. It is called before the results replace older ones.
  void require_any() const;
  /// Adds `unreadable_scans` and `interrupted`.
  void add_counts(Json& summary) const;
  /// Throws if the run was interrupted, or if over a fifth of the scans were unreadable.
  void finish() const;

 private:
  std::string path_;
  RecordingOptions options_;
  Recording recording_;
  std::size_t read_ = 0;
  std::size_t unreadable_ = 0;
  bool readable_ = false;
  bool interrupted_ = false;
  bool frame_checked_ = false;
};

}  // namespace wayscan::cli

#pragma once

#include <fstream>

#include "pipeline/background.hpp"
#include "wayscan/pipeline/odometry.hpp"

namespace wayscan::detail::live {

/// Scans on their way into a map, which can be drawn only once all poses are known. They wait in a folder
/// that is a recording, so `wayscan map` can make the map of a run that was killed.
class ScanSpool {
 public:
  struct Entry {
    std::size_t scan = 0;  ///< among all that were tracked
    OdometryStep step{};
    double time_origin = 0;  ///< s, of the cloud
  };

  /// The folder is new, and if it can be beside the map's, which must exist.
  explicit ScanSpool(const std::filesystem::path& map);

  /// Writes it in the background. Returns false if the disk lags too far behind for that, and throws if an
  /// earlier one could not be written.
  bool add(std::size_t index, std::shared_ptr<const Scan> scan, const OdometryStep& step);
  /// Waits for all to be written. One that could not be is left out.
  void flush();
  void remove();

  // Any thread may call these. They know of the scans that have been written.
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Entry entry(std::size_t position) const;
  void read(std::size_t position, PointCloud& cloud) const;
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

 private:
  [[nodiscard]] std::filesystem::path file_of(std::size_t position) const;
  void write(const Scan& scan, Entry entry);

  std::filesystem::path folder_;
  std::ofstream times_;
  mutable std::mutex mutex_;
  std::deque<Entry> entries_;
  std::deque<Pending<void>> writing_;
  Background writer_;
};

}  // namespace wayscan::detail::live

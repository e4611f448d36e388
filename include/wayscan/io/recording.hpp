#pragma once

#include <filesystem>
#include <limits>
#include <memory>
#include <optional>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

struct RecordingOptions {
  std::size_t first = 0;                                        ///< the first scan to read
  std::size_t count = std::numeric_limits<std::size_t>::max();  ///< how many to read, at most
  std::size_t stride = 1;                                       ///< reads every so many
  std::string topic{};                                          ///< for recordings that have topics
  Notify notify{};
};

struct RecordingInfo {
  std::size_t scans = 0;                  ///< that will be read
  double elevation_offset = 0;            ///< the sensor's known bias; reading does not apply it
  std::optional<Pose3> T_camera_lidar{};  ///< from the recording's calibration
};

/// Scans in order, read one at a time.
class Recording {
 public:
  class Source;

  explicit Recording(std::unique_ptr<Source> source);
  Recording(Recording&&) noexcept;
  Recording& operator=(Recording&&) noexcept;
  ~Recording();

  [[nodiscard]] const RecordingInfo& info() const;

  /// Fills `scan` with the next one, or returns false at the end. An unreadable scan throws FileError,
  /// and leaves `scan` stamped and empty; the next call goes on with the scan after it.
  bool read(Scan& scan);

 private:
  std::unique_ptr<Source> source_;
};

/// Opens a KITTI odometry sequence, a KITTI raw drive, a folder of cloud files, or one such file.
/// Without stamps, scans count as 10 Hz. Throws FileError.
Recording open_recording(const std::filesystem::path& path, const RecordingOptions& options = {});

}  // namespace wayscan

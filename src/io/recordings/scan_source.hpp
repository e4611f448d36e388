#pragma once

#include "wayscan/io/recording.hpp"

namespace wayscan::detail {

/// The frame of scans that name none.
inline constexpr const char* unnamed_lidar = "lidar";

/// The scans of a recording, by their position in it.
class ScanSource {
 public:
  virtual ~ScanSource() = default;

  /// Positions must increase. It throws FileError, and before that sets `scan.time` if it is known.
  virtual CloudDescription read(std::size_t position, Scan& scan, const Notify& notify) = 0;

  RecordingInfo info;  ///< but for `scans`
};

/// A folder of cloud files, or one such file.
std::unique_ptr<ScanSource> open_scan_folder(const std::filesystem::path& path, const Notify& notify);

/// Any recording, with its LiDARs merged and its frames found.
std::unique_ptr<ScanSource> open_rig(const std::filesystem::path& path, const RecordingOptions& options);

inline void scale_points(PointCloud& cloud, double factor) {
  for (Point3& point : cloud.points) point *= static_cast<float>(factor);
  cloud.origin *= factor;
}

/// How many of `total` scans the options select. Throws if that is none.
std::size_t count_selected(const std::filesystem::path& path, std::size_t total,
                           const RecordingOptions& options);

}  // namespace wayscan::detail

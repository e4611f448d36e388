#pragma once

#include "wayscan/io/recording.hpp"
#include "wayscan/stereo/camera.hpp"

namespace wayscan {

/// Reads a grey or colour PNG of any depth. Throws FileError.
GreyImage read_grey_image(const std::filesystem::path& path);
void write_grey_image(const std::filesystem::path& path, const GreyImage& image);

/// Rectified PNG pairs in order, from a KITTI sequence or drive, or from the folders `left` and `right`.
class StereoRecording {
 public:
  /// The calibration is by default where the layout has it. Without stamps, pairs count as 10 Hz. Throws
  /// FileError.
  explicit StereoRecording(const std::filesystem::path& folder, const RecordingOptions& options = {},
                           std::filesystem::path calibration = {});

  /// A pair counts as a scan. `T_camera_lidar` is for the left camera of those that are read.
  [[nodiscard]] const RecordingInfo& info() const { return info_; }
  [[nodiscard]] const StereoCamera& camera() const { return camera_; }

  /// Fills `pair` with the next one, or returns false at the end. An image that is missing, unreadable or of
  /// another size throws FileError, and leaves `pair` stamped and empty; the next call goes on.
  bool read(StereoPair& pair);

 private:
  RecordingInfo info_;
  RecordingOptions options_;
  StereoCamera camera_;
  std::filesystem::path left_;
  std::filesystem::path right_;
  std::vector<std::string> names_;
  std::vector<double> stamps_;  // s
  std::size_t done_ = 0;
  std::optional<std::pair<int, int>> size_;  // of the first pair that could be read
};

}  // namespace wayscan

#pragma once

#include <filesystem>
#include <limits>
#include <memory>
#include <optional>

#include "wayscan/core/frame_tree.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan {

/// Where a sensor sits on the vehicle.
struct Mount {
  std::string frame{};  ///< empty for that of the scans
  Pose3 T_base_frame{};
};

struct RecordingOptions {
  std::size_t first = 0;                                        ///< the first scan to read
  std::size_t count = std::numeric_limits<std::size_t>::max();  ///< how many to read, at most
  std::size_t stride = 1;                                       ///< reads every so many
  /// Needed if a bag has several with clouds, unless its frame tree shows them to be the LiDARs of one
  /// vehicle. Several, parted by commas, are merged into the scans of the first.
  std::string topic{};
  Notify notify{};
  std::vector<Mount> mounts{};  ///< in `base_frame`, or else in base_link; they overrule /tf_static
  /// The vehicle's frame, whose poses a job then gives and takes. Scans stay in the LiDAR's frame.
  std::string base_frame{};
  /// m, of the stored coordinates. By default it is 1, unless a job finds them to be in cm or mm.
  std::optional<double> unit{};
  /// For raw packets: an Ouster's JSON, or a Velodyne's calibration in YAML. By default the former is taken
  /// from the bag or found beside the file, and the latter is that of the model.
  std::filesystem::path metadata{};
};

struct Topic {
  std::string name{};
  std::string type{};  ///< as ROS 1 spells it, such as "sensor_msgs/PointCloud2"
  std::size_t messages = 0;
};

struct RecordingInfo {
  std::string format{};                   ///< for people, such as "MCAP"
  std::size_t scans = 0;                  ///< that will be read
  std::size_t total_scans = 0;            ///< before `first`, `count` and `stride` select
  std::string topic{};                    ///< that the scans come from, in a bag
  std::vector<Topic> topics{};            ///< all that a bag has
  double elevation_offset = 0;            ///< the sensor's known bias; reading does not apply it
  std::optional<Pose3> T_camera_lidar{};  ///< from the recording's calibration
  std::optional<Pose3> T_lidar_imu{};     ///< likewise, of the GNSS and inertial unit
  std::string frame{};                    ///< of the scans; "lidar" if the recording names none
  FrameTree frames{};                     ///< from /tf_static and the mounts
  std::size_t lidars = 1;                 ///< that are merged into each scan
  std::optional<Pose3> T_base_lidar{};    ///< if the options have a base frame, or a mount that gives it
};

/// Scans in order, read one at a time.
class Recording {
 public:
  Recording(Recording&&) noexcept;
  Recording& operator=(Recording&&) noexcept;
  ~Recording();

  [[nodiscard]] const RecordingInfo& info() const;

  /// Fills `scan` with the next one, or returns false at the end. An unreadable scan throws FileError,
  /// and leaves `scan` stamped and empty; the next call goes on with the scan after it. The cloud's
  /// `time_origin` ties the points' times to the stamp.
  bool read(Scan& scan);

  /// How the latest scan that could be read was stored.
  [[nodiscard]] const CloudDescription& description() const;

 private:
  class State;
  friend Recording open_recording(const std::filesystem::path& path, const RecordingOptions& options);
  explicit Recording(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

/// Opens a ROS 1 or ROS 2 bag (a file, or a folder of parts), a KITTI sequence or drive, a folder of cloud
/// files, or one such file. Without stamps, scans count as 10 Hz. Throws FileError.
/// The extras of the Python package add the packets of Ouster and Velodyne, in a pcap or a bag.
Recording open_recording(const std::filesystem::path& path, const RecordingOptions& options = {});

/// The topics of a bag, whether or not any has clouds. It is empty for other input. Throws FileError.
std::vector<Topic> list_topics(const std::filesystem::path& path, const Notify& notify = {});

/// Whether a scan lies so far from the origin, for its size, that no sensor there can have seen it.
bool seems_in_world_frame(const PointCloud& cloud);

}  // namespace wayscan

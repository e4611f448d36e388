// The formats that only their makers' libraries decode. The Python package lends those as its extras; without
// one, such a file is refused with the name of the extra to install.
#pragma once

#include "io/bags/bag.hpp"
#include "io/recordings/scan_source.hpp"
#include "wayscan/core/measurements.hpp"

namespace wayscan::detail {

/// `capture` is what `ouster` and `velodyne` share: reading a pcap, to see whose it is.
enum class Extra { capture, ouster, velodyne, laz, e57 };

/// Where a LiDAR's raw packets are.
struct PacketInput {
  std::filesystem::path path;
  std::shared_ptr<const Bag> bag;  ///< null for a capture
  std::string topic;               ///< for a capture it may be empty
  std::filesystem::path metadata;  ///< empty if it is to be found
};

/// Gives `count` points from the one at `first` on, as plain LAS has them.
using LazPoints = std::function<std::string(std::size_t first, std::size_t count)>;

/// Any thread may call these. They throw FileError.
class Extras {
 public:
  virtual ~Extras() = default;

  /// Why an extra cannot be loaded. It is empty if it can.
  [[nodiscard]] virtual std::string fault(Extra extra) const = 0;

  [[nodiscard]] virtual LazPoints open_laz(const std::filesystem::path& path) const = 0;
  /// From LAS, LAZ or COPC to that of them which the name says, with every field and record.
  virtual void copy_las(const std::filesystem::path& from, const std::filesystem::path& to,
                        const Notify& notify) const = 0;

  /// All its scans, joined in the file's frame.
  virtual CloudDescription read_e57(const std::filesystem::path& path, PointCloud& cloud,
                                    const Notify& notify) const = 0;
  /// Each scan in its scanner's frame.
  [[nodiscard]] virtual std::unique_ptr<ScanSource> open_e57(const std::filesystem::path& path) const = 0;
  /// T_file_scanner of each scan.
  [[nodiscard]] virtual std::vector<Pose3> e57_poses(const std::filesystem::path& path) const = 0;

  /// The info's `T_lidar_imu` is that of the sensor's own IMU.
  [[nodiscard]] virtual std::unique_ptr<ScanSource> open_packets(const PacketInput& input,
                                                                 const Notify& notify) const = 0;
  [[nodiscard]] virtual std::vector<ImuReading> read_imu(const PacketInput& input,
                                                         const Notify& notify) const = 0;
};

/// It is called once, before any file is read. `extras` must last as long as the program.
void install_extras(const Extras& extras);

/// Throws FileError unless `extra` can be used on the file. `details` end the message.
const Extras& extras_for(Extra extra, const std::filesystem::path& path, std::string_view details = {});

}  // namespace wayscan::detail

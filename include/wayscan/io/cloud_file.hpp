#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "wayscan/core/point_cloud.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan {

/// How a cloud was stored.
struct CloudDescription {
  struct Field {
    std::string name;
    std::string type;   ///< such as "float32", "uint8[4]" or "text"
    bool used = false;  ///< it gave coordinates, intensities or times
  };

  std::string format{};  ///< for people, such as "PCD, binary"
  std::vector<Field> fields{};
  std::string intensity_field{};  ///< empty if there is none
  std::string time_field{};       ///< empty if there is none
  std::string time_unit{};        ///< "s", "ms", "us" or "ns"; empty if the times are not those of one sweep
  std::string frame{};            ///< a ROS message's frame_id
  /// s; what the time field holds for the first point. It may count from a scan's stamp, or on any clock.
  double first_point_time = 0;
  std::optional<Pose3> viewpoint{};  ///< the sensor's pose that a PCD names, unless that is the identity
  Vector3 units = Vector3::Ones();   ///< m, of x, y and z as a LAS stores them; they were read into metres
};

/// Reads PCD, PLY, LAS, a KITTI or nuScenes `.bin`, or text with a point in each row. Points come as they are
/// stored, invalid ones too; times count from the first point of the sweep. Throws FileError.
/// The extras of the Python package add LAZ and E57.
PointCloud read_cloud(const std::filesystem::path& path, const Notify& notify = {});

/// The same, reusing the memory of `cloud`.
CloudDescription read_cloud(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify = {});

struct WriteCloudOptions {
  bool ascii = false;  ///< for PCD and PLY
  Notify notify{};     ///< hears of what the format cannot hold
};

/// Writes `.pcd`, `.ply`, `.las`, `.bin`, `.xyz` or `.csv`, as the name says. Throws FileError.
/// The extras of the Python package add `.laz` and `.copc.laz`.
void write_cloud(const std::filesystem::path& path, const PointCloud& cloud,
                 const WriteCloudOptions& options = {});

}  // namespace wayscan

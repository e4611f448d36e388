#include "live/ros/messages.hpp"

#include "io/bytes.hpp"
#include "wayscan/inertial/inertial_state.hpp"

namespace wayscan::detail::live {
namespace {

/// The counterpart of MessageReader: plain CDR, little-endian.
class MessageWriter {
 public:
  template <class... Numbers>
  void put(Numbers... values) {
    ((align(sizeof(values)), append_bytes(bytes_, values)), ...);
  }

  void count(std::size_t items) { put(static_cast<std::uint32_t>(items)); }

  void text(const std::string& value) {
    count(value.size() + 1);
    bytes_.append(value.c_str(), value.size() + 1);
  }

  void stamp(double time) {
    constexpr double reach = std::numeric_limits<std::int32_t>::max();  // s, of ROS's stamps
    constexpr double nanoseconds = 1e9;
    time = std::clamp(time, -reach, reach);
    const double seconds = std::floor(time);
    put(static_cast<std::int32_t>(seconds),
        static_cast<std::uint32_t>(std::min(std::round((time - seconds) * nanoseconds), nanoseconds - 1)));
  }

  void header(double time, const std::string& frame) {
    stamp(time);
    text(frame);
  }

  /// Row by row.
  template <class Values>
  void doubles(const Values& values) {
    for (Eigen::Index i = 0; i < values.size(); ++i) put(values(i / values.cols(), i % values.cols()));
  }

  void pose(const Pose3& pose) {
    doubles(pose.translation());
    doubles(pose.quaternion().coeffs());
  }

  void pose_with_covariance(const PosePrediction& base) {
    pose(base.pose);
    doubles(congruent<6>(to_world_axes(base.pose), base.covariance));
  }

  /// Makes room for the caller to fill.
  char* extend(std::size_t size) {
    bytes_.reserve(bytes_.size() + size + sizeof(double));  // what follows is not worth a copy
    bytes_.resize(bytes_.size() + size);
    return bytes_.data() + bytes_.size() - size;
  }

  std::string finish() { return std::move(bytes_); }

 private:
  static constexpr std::size_t encapsulation = 4;  // bytes, after which alignment counts

  void align(std::size_t size) {
    bytes_.append((size - (bytes_.size() - encapsulation) % size) % size, '\0');
  }

  std::string bytes_{"\0\1\0\0", encapsulation};
};

}  // namespace

std::string odometry_message(const PosePrediction& base, const Matrix6& twist_covariance,
                             const std::string& frame, const std::string& child) {
  MessageWriter out;
  out.header(base.time, frame);
  out.text(child);
  out.pose_with_covariance(base);
  out.doubles(base.velocity);
  out.doubles(twist_covariance);
  return out.finish();
}

std::string pose_message(const PosePrediction& base, const std::string& frame) {
  MessageWriter out;
  out.header(base.time, frame);
  out.pose_with_covariance(base);
  return out.finish();
}

std::string transforms_message(double time, std::span<const FrameLink> links) {
  MessageWriter out;
  out.count(links.size());
  for (const FrameLink& link : links) {
    out.header(time, link.parent);
    out.text(link.child);
    out.pose(link.T_parent_child);
  }
  return out.finish();
}

std::string path_message(double time, const std::string& frame, const Trajectory& path) {
  MessageWriter out;
  out.header(time, frame);
  out.count(path.size());
  for (std::size_t i = 0; i < path.size(); ++i) {
    out.header(path.times[i], frame);
    out.pose(path.poses[i]);
  }
  return out.finish();
}

std::string cloud_message(double time, const std::string& frame, const PointCloud& cloud,
                          const Pose3& T_frame_cloud) {
  using Row = std::array<float, 4>;
  constexpr std::uint8_t float32 = 7;  // PointField's code
  constexpr std::array fields{"x", "y", "z", "intensity"};
  const std::size_t size = cloud.size() * sizeof(Row);
  MessageWriter out;
  out.header(time, frame);
  out.count(1);  // row
  out.count(cloud.size());
  out.count(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    out.text(fields.at(i));
    out.put(static_cast<std::uint32_t>(i * sizeof(float)), float32, 1U);
  }
  out.put(false);                                                              // big-endian
  for (const std::size_t bytes : {sizeof(Row), size, size}) out.count(bytes);  // of a point, the row, and all
  char* const data = out.extend(size);
  const Matrix3 rotation = T_frame_cloud.rotation();
  const Vector3 shift = T_frame_cloud * cloud.origin;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Point3 point = (rotation * cloud.points[i].cast<double>() + shift).cast<float>();
    const Row row{point.x(), point.y(), point.z(), cloud.has_intensity() ? cloud.intensities[i] : 0};
    std::memcpy(data + i * sizeof(Row), row.data(), sizeof(Row));
  }
  out.put(true);  // all are finite
  return out.finish();
}

std::string grid_message(double time, const std::string& frame, const Occupancy& grid) {
  const auto& [corner, cell_size, width, height] = grid.extent;
  MessageWriter out;
  out.header(time, frame);
  out.stamp(time);  // of loading
  out.put(static_cast<float>(cell_size), width, height);
  out.pose(Pose3::from_translation({corner.x(), corner.y(), 0}));
  out.count(grid.cells.size());
  std::ranges::copy(grid.cells, out.extend(grid.cells.size()));
  return out.finish();
}

std::string diagnostics_message(double time, const std::string& name, const Diagnosis& diagnosis) {
  MessageWriter out;
  out.header(time, "");
  out.count(1);
  out.put(diagnosis.level);
  out.text(name);
  out.text(diagnosis.message);
  out.text("lidar");  // the hardware
  out.count(diagnosis.values.size());
  for (const auto& [key, value] : diagnosis.values) {
    out.text(key);
    out.text(value);
  }
  return out.finish();
}

std::string nodes_message(const Participant& participant, const std::string& name, bool before_iron) {
  constexpr std::size_t old_size = 24;  // bytes of an identifier
  MessageWriter out;
  const auto put_guid = [&](const Guid& guid) {
    std::ranges::copy(guid, out.extend(before_iron ? old_size : guid.size()));
  };
  put_guid(participant.guid());
  out.count(1);
  const std::size_t slash = name.rfind('/');
  out.text(name.substr(0, std::max<std::size_t>(slash, 1)));
  out.text(name.substr(slash + 1));
  for (const std::vector<Guid>& guids : {participant.reader_guids(), participant.writer_guids()}) {
    out.count(guids.size());
    std::ranges::for_each(guids, put_guid);
  }
  return out.finish();
}

}  // namespace wayscan::detail::live

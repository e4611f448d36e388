#include "wayscan/io/trajectory_file.hpp"

#include "io/logs/log_messages.hpp"
#include "io/logs/log_source.hpp"
#include "io/logs/tables.hpp"
#include "io/recordings/stations.hpp"
#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan {
namespace {

/// Whole nanoseconds, without the digits that a double of this size does not hold.
std::string stamp_in_nanoseconds(double time) {
  const double seconds = std::trunc(time);
  const double step = std::abs(time) > 1e6 ? 1000 : 1;
  const double fraction = std::round((time - seconds) * 1e9 / step) * step;
  detail::require(std::abs(time) < 9e9, "the stamp is too large for nanoseconds");
  return std::to_string(static_cast<std::int64_t>(seconds) * 1'000'000'000 +
                        static_cast<std::int64_t>(fraction));
}

Trajectory read_pose_topic(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  std::vector<StampedPose> messages = read_topic(
      path, options, {"/Odometry", "/PoseStamped", "/PoseWithCovarianceStamped"}, "poses", read_pose_message);
  if (!clock_went_back(stamps_of(messages))) std::ranges::stable_sort(messages, {}, &StampedPose::time);
  Trajectory trajectory;
  for (const auto& [time, pose] : messages) trajectory.push_back(time, pose);
  return trajectory;
}

void note_irregular_stamps(const std::filesystem::path& path, std::span<const double> stamps,
                           const Notify& notify) {
  const std::vector<detail::ClockStretch> stretches = detail::clock_stretches(stamps);
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < stamps.size(); ++i)
    repeats += static_cast<std::size_t>(stamps[i] == stamps[i - 1]);
  std::vector<std::string> faults;
  if (repeats > 0) faults.push_back(fmt::format("repeat at {} of {} poses", repeats, stamps.size()));
  if (stretches.size() > 1) {
    const std::size_t at = stretches[1].first;
    faults.push_back(fmt::format("jump by {:+.3f} s at pose {}", stamps[at] - stamps[at - 1], at));
    if (const std::size_t later = stretches.size() - 2; later > 0)
      faults.push_back(fmt::format("at {} later poses", later));
  }
  if (!faults.empty())
    detail::tell(notify, "{}: the stamps {}; the poses keep the file's order", path.string(),
                 fmt::join(faults, ", and "));
}

}  // namespace

TrajectoryFile read_trajectory_file(const std::filesystem::path& path, const LogOptions& options) {
  using namespace detail;
  if (std::vector<Pose3> poses = station_poses(path); !poses.empty())
    return {{.poses = std::move(poses)}, TrajectoryFormat::kitti};
  TrajectoryFile file =
      bag_files(path).empty()
          ? with_table(path, options,
                       [&](Table& table) { return read_trajectory_table(table, options.notify); })
          : TrajectoryFile{read_pose_topic(path, options)};
  note_irregular_stamps(path, file.trajectory.times, options.notify);
  return file;
}

Trajectory read_trajectory(const std::filesystem::path& path, const LogOptions& options) {
  return read_trajectory_file(path, options).trajectory;
}

TrajectoryWriter::TrajectoryWriter(const std::filesystem::path& path, TrajectoryFormat format)
    : file_(path), format_(format) {
  if (format == TrajectoryFormat::euroc)
    file_.write("#timestamp [ns],p_x [m],p_y [m],p_z [m],q_w,q_x,q_y,q_z\n");
}

void TrajectoryWriter::write(double time, const Pose3& pose) {
  row_.clear();
  const auto append = [&](const auto& values) {
    for (const double value : values) {
      detail::append_number(row_, value);
      row_ += format_ == TrajectoryFormat::euroc ? ',' : ' ';
    }
  };
  const Pose3::Quaternion& rotation = pose.quaternion();
  if (format_ == TrajectoryFormat::kitti) {
    const Matrix<4> matrix = pose.matrix();
    for (int i = 0; i < 3; ++i) append(matrix.row(i));
  } else if (format_ == TrajectoryFormat::tum) {
    append(std::array{time});
    append(pose.translation());
    append(rotation.coeffs());
  } else {
    row_ = stamp_in_nanoseconds(time) + ',';
    append(pose.translation());
    append(std::array{rotation.w(), rotation.x(), rotation.y(), rotation.z()});
  }
  row_.back() = '\n';
  file_.write(row_);
}

void write_trajectory(const std::filesystem::path& path, const Trajectory& trajectory,
                      TrajectoryFormat format) {
  detail::require(!trajectory.has_time() || trajectory.times.size() == trajectory.size(),
                  "the trajectory needs one stamp per pose, or none");
  TrajectoryWriter writer(path, format);
  for (std::size_t i = 0; i < trajectory.size(); ++i) {
    writer.write(trajectory.has_time() ? trajectory.times[i] : detail::default_stamp(i), trajectory.poses[i]);
  }
  writer.commit();
}

void write_pose_files(const std::filesystem::path& folder, const Trajectory& trajectory) {
  write_trajectory(folder / "poses_kitti.txt", trajectory, TrajectoryFormat::kitti);
  write_trajectory(folder / "poses_tum.txt", trajectory, TrajectoryFormat::tum);
}

}  // namespace wayscan

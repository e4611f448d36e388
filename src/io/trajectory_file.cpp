#include "wayscan/io/trajectory_file.hpp"

#include "io/text.hpp"

namespace wayscan {
namespace {

constexpr std::size_t kitti_columns = 12;
constexpr std::size_t tum_columns = 8;

struct PoseFile {
  Trajectory trajectory;
  std::vector<Matrix<4>> matrices;
};

void add_row(std::span<const double> row, PoseFile& file) {
  Trajectory& trajectory = file.trajectory;
  if (row.size() == kitti_columns) {
    Matrix<4>& matrix = file.matrices.emplace_back(Matrix<4>::Identity());
    matrix.topRows<3>() = Eigen::Map<const Eigen::Matrix<double, 3, 4, Eigen::RowMajor>>(row.data());
    trajectory.poses.push_back(Pose3::from_matrix(matrix));
    return;
  }
  const Pose3::Quaternion rotation(row[7], row[4], row[5], row[6]);
  detail::require(std::abs(rotation.norm() - 1) < 0.01, "the last four numbers are not a unit quaternion");
  detail::require(trajectory.empty() || row[0] >= trajectory.times.back(),
                  "the stamp is earlier than the one before");
  trajectory.push_back(row[0], {rotation, {row[1], row[2], row[3]}});
  file.matrices.push_back(trajectory.poses.back().matrix());
}

PoseFile read_pose_file(const std::filesystem::path& path) {
  const std::string text = detail::read_text(path);
  PoseFile file;
  std::vector<double> row;
  for (detail::Lines lines(text); lines.next();) {
    const auto& fields = lines.fields();
    const auto numbers =
        std::ranges::count_if(fields, [](auto field) { return detail::to_number(field).has_value(); });
    if (row.empty() && !detail::to_number(fields[0]) && numbers < 7) continue;  // a title or header

    const bool fits = row.empty() ? fields.size() == kitti_columns || fields.size() == tum_columns
                                  : fields.size() == row.size();
    if (!fits) {
      const std::string expected = row.empty() ? "12 (KITTI) or 8 (TUM)" : std::to_string(row.size());
      throw FileError(path, lines.number(),
                      "has " + std::to_string(fields.size()) + " columns, but needs " + expected);
    }
    row.clear();
    for (const std::string_view field : fields)
      row.push_back(detail::finite_number(field, path, lines.number()));
    try {
      add_row(row, file);
    } catch (const InvalidArgument& error) {
      throw FileError(path, lines.number(), error.what());
    }
  }
  if (row.empty()) throw FileError(path, text.empty() ? "the file is empty" : "holds no poses");
  return file;
}

}  // namespace

Trajectory read_trajectory(const std::filesystem::path& path) { return read_pose_file(path).trajectory; }
std::vector<Matrix<4>> read_pose_matrices(const std::filesystem::path& path) {
  return read_pose_file(path).matrices;
}

void TrajectoryWriter::write(double time, const Pose3& pose) {
  row_.clear();
  const auto append = [&](const auto& values) {
    for (const double value : values) {
      detail::append_number(row_, value);
      row_ += ' ';
    }
  };
  if (format_ == TrajectoryFormat::kitti) {
    const Matrix<4> matrix = pose.matrix();
    for (int i = 0; i < 3; ++i) append(matrix.row(i));
  } else {
    append(std::array{time});
    append(pose.translation());
    append(pose.quaternion().coeffs());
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
    writer.write(trajectory.has_time() ? trajectory.times[i] : static_cast<double>(i) / 10,
                 trajectory.poses[i]);
  }
  writer.commit();
}

}  // namespace wayscan

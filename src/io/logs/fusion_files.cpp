#include "wayscan/io/fusion_files.hpp"

#include "io/logs/log_source.hpp"
#include "io/logs/tables.hpp"
#include "wayscan/io/kitti.hpp"

namespace wayscan {
namespace detail {
namespace {

TrackStatus status_in_row(Table& row, std::size_t column) {
  const std::string word = lower_case(row.text(column));
  for (const TrackStatus status : {TrackStatus::tracking, TrackStatus::coasting, TrackStatus::lost}) {
    if (word == to_string(status)) return status;
  }
  row.fail(excerpt(row.text(column)) + " is not a status: tracking, coasting or lost");
}

/// The upper triangle's columns, row by row. It is empty if the table has no covariance.
std::vector<std::optional<std::size_t>> covariance_columns(const Table& table) {
  std::vector<std::optional<std::size_t>> columns;
  if (std::ranges::none_of(table.headings(),
                           [](const Heading& heading) { return heading.name.starts_with("cov_"); }))
    return columns;
  constexpr std::array axes{"x", "y", "z", "rx", "ry", "rz"};
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column) {
      const std::string name = fmt::format("cov_{}_{}", axes[row], axes[column]);
      if (!columns.emplace_back(table.column({name})) && row == column)
        malformed("its header has no column '{}'", name);
    }
  }
  return columns;
}

Matrix6 covariance_in_row(Table& table, std::span<const std::optional<std::size_t>> columns) {
  Matrix6 covariance;
  for (int row = 0, next = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column, ++next)
      covariance(row, column) = covariance(column, row) = columns[next] ? table.finite(*columns[next]) : 0;
  }
  if (covariance.diagonal().minCoeff() < 0) table.fail("has a negative variance");
  return covariance;
}

std::size_t index_in_row(Table& row, std::size_t column) {
  const double value = row.finite(column);
  if (value < 0 || value > 1e12 || value != std::floor(value))
    row.fail(fmt::format("{} is not the number of a pose", value));
  return static_cast<std::size_t>(value);
}

/// Of x, y, z, qx, qy, qz and qw.
Pose3 pose_at_columns(Table& row, std::span<const std::size_t> at) {
  const Pose3::Quaternion rotation(row.finite(at[6]), row.finite(at[3]), row.finite(at[4]),
                                   row.finite(at[5]));
  if (std::abs(rotation.norm() - 1) > 0.01) row.fail("its rotation is not a unit quaternion");
  return {rotation, {row.finite(at[0]), row.finite(at[1]), row.finite(at[2])}};
}

/// Of from and to, then perhaps of the pose, and then perhaps of confidence and agreement.
std::vector<std::size_t> loop_columns(Table& table) {
  std::vector<std::size_t> columns;
  if (!table.find_header({"from_scan", "from"})) {
    if (table.width() != 2 && table.width() != 9 && table.width() != 11)
      malformed("needs the columns from, to, and perhaps x, y, z, qx, qy, qz, qw");
    if (table.find_header({"qw"}) && table.column({"qw"}) != 8) malformed("its header has no column 'from'");
    for (std::size_t i = 0; i < table.width(); ++i) columns.push_back(i);
    return columns;
  }
  const auto add = [&](Names names) {
    if (!table.column(names)) malformed("its header has no column '{}'", *names.begin());
    columns.push_back(*table.column(names));
  };
  add({"from", "from_scan"});
  add({"to", "to_scan"});
  if (table.width() < 9 && !table.column({"x", "y", "z", "qw"})) return columns;
  for (const char* name : {"x", "y", "z", "qx", "qy", "qz", "qw"}) add({name});
  if (!table.column({"confidence"}) || !table.column({"agreement"})) return columns;
  add({"confidence"});
  add({"agreement"});
  return columns;
}

Pose3 mounting_in_table(Table& table) {
  constexpr std::size_t pose_numbers = 7;
  if (table.width() == pose_numbers && is_trajectory_table(table)) {  // a header names its columns
    const std::vector<Pose3> poses = read_trajectory_table(table, {}).trajectory.poses;
    if (poses.size() > 1) malformed("has {} poses, but needs one", poses.size());
    return poses[0];
  }
  std::vector<double> numbers;
  std::optional<Pose3> pose;
  while (table.next()) {
    if (table.width() == pose_numbers) pose = pose_in_row(table, 0);
    for (std::size_t i = 0; i < table.width(); ++i) numbers.push_back(table.finite(i));
  }
  if (pose && numbers.size() == pose_numbers) return *pose;
  if (numbers.size() != 12 && numbers.size() != 16)
    malformed("has {} numbers, but needs a 3x4 or 4x4 matrix, x y z qx qy qz qw, or KITTI's 'Tr:' line",
              numbers.size());
  if (numbers.size() == 16 && !(Vector<4>(&numbers[12]) - Vector<4>::UnitW()).isZero(1e-6))
    malformed("the last row of its matrix must be 0 0 0 1");
  try {
    return Pose3::from_matrix(Matrix<4, 3>(numbers.data()).transpose());
  } catch (const InvalidArgument& error) {
    malformed("{}", error.what());
  }
}

}  // namespace

Pose3 pose_in_row(Table& row, std::size_t first) {
  return pose_at_columns(row,
                         std::array{first, first + 1, first + 2, first + 3, first + 4, first + 5, first + 6});
}

}  // namespace detail

void read_step_quality(const std::filesystem::path& path, FusionInput& input) {
  using namespace detail;
  with_table(path, {}, [&](Table& table) {
    if (!table.find_header({"status", "cov_x_x"}))
      malformed("needs a header with the column 'status' or 'cov_x_x', as scans.csv has");
    const std::optional<std::size_t> status = table.column({"status"});
    const auto columns = covariance_columns(table);
    std::vector<TrackStatus> statuses;
    std::vector<Matrix6> covariances;
    while (table.next()) {
      if (status) statuses.push_back(status_in_row(table, *status));
      if (!columns.empty()) covariances.push_back(covariance_in_row(table, columns));
    }
    if (const std::size_t rows = std::max(statuses.size(), covariances.size());
        rows != input.trajectory.size())
      malformed("has {} rows, but its trajectory has {} poses", rows, input.trajectory.size());
    input.statuses = std::move(statuses);
    input.covariances = std::move(covariances);
  });
}

std::vector<Loop> read_loops(const std::filesystem::path& path) {
  using namespace detail;
  return with_table(path, {}, [&](Table& table) {
    std::vector<Loop> loops;
    if (table.is_bare_header({"from_scan", "from"})) return loops;
    if (table.width() == 0) malformed("holds no loops");
    const std::vector<std::size_t> at = loop_columns(table);
    while (table.next()) {
      loops.push_back({index_in_row(table, at[0]), index_in_row(table, at[1]),
                       at.size() > 2 ? pose_at_columns(table, std::span(at).subspan(2)) : Pose3(),
                       at.size() > 9 ? table.finite(at[9]) : 0, at.size() > 9 ? table.finite(at[10]) : 0});
    }
    return loops;
  });
}

std::vector<PositionFix> read_positions(const std::filesystem::path& path, const Notify& notify) {
  return detail::with_table(path, {},
                            [&](detail::Table& table) { return detail::read_position_table(table, notify); });
}

Pose3 read_mounting(const std::filesystem::path& path) {
  using namespace detail;
  InputFile file(path);
  const std::string text = lower_case(read_text(file, 1U << 16U));
  for (const char* key : {"tr:", "tr ", "tr_velo", "p0:", "calib_time", "r:"}) {
    if (text.starts_with(key) || text.find(std::string("\n") + key) != std::string::npos)
      return read_kitti_calibration(path);
  }
  return with_table(path, {}, mounting_in_table);
}

}  // namespace wayscan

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

}  // namespace

Pose3 pose_in_row(Table& row, std::size_t first) {
  const Pose3::Quaternion rotation(row.finite(first + 6), row.finite(first + 3), row.finite(first + 4),
                                   row.finite(first + 5));
  if (std::abs(rotation.norm() - 1) > 0.01) row.fail("its rotation is not a unit quaternion");
  return {rotation, {row.finite(first), row.finite(first + 1), row.finite(first + 2)}};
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
    if (table.width() == 0 && !table.is_bare_header({"from_scan", "from"})) malformed("holds no loops");
    if (table.find_header({"qw"}) && (table.column({"qw"}) != 8 || table.column({"x"}).value_or(2) != 2))
      malformed("its columns must come in the order from, to, x, y, z, qx, qy, qz, qw");
    std::vector<Loop> loops;
    while (table.next()) {
      const std::size_t width = table.width();
      if (width != 2 && width != 9 && width != 11)
        table.fail("needs the columns from, to, and perhaps x, y, z, qx, qy, qz, qw");
      loops.push_back({index_in_row(table, 0), index_in_row(table, 1),
                       width > 2 ? pose_in_row(table, 2) : Pose3(), width > 9 ? table.finite(9) : 0,
                       width > 9 ? table.finite(10) : 0});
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
  return with_table(path, {}, [&](Table& table) {
    std::vector<double> numbers;
    std::optional<Pose3> pose;
    while (table.next()) {
      if (table.width() == 7) pose = pose_in_row(table, 0);
      for (std::size_t i = 0; i < table.width(); ++i) numbers.push_back(table.finite(i));
    }
    if (pose && numbers.size() == 7) return *pose;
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
  });
}

}  // namespace wayscan

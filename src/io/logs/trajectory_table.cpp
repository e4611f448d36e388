#include "io/logs/stamps.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"

namespace wayscan::detail {
namespace {

constexpr std::size_t tum_columns = 8;
constexpr std::size_t euroc_columns = 17;

/// The part of a pose that a heading names: "x", "y", "z", "qx", "qy", "qz" or "qw". Otherwise it is empty.
std::string pose_part(std::string_view name) {
  if (name.empty() || name.back() < 'w') return {};
  const std::string_view prefix = trimmed(name.substr(0, name.size() - 1), "_");
  if (is_one_of(prefix, {"q", "q_rs", "quat", "quaternion"}) || prefix.ends_with("orientation") ||
      prefix.ends_with("rotation"))
    return {'q', name.back()};
  const bool position = is_one_of(prefix, {"", "t", "p", "pos", "p_rs_r"}) || prefix.ends_with("position") ||
                        prefix.ends_with("translation");
  return position ? std::string(1, name.back()) : std::string();
}

bool names_quaternion(Table& table) {
  return table.find_header([](std::string_view name) { return pose_part(name) == "qw"; });
}

/// Where a row has x, y, z, qx, qy, qz and qw.
using PoseColumns = std::array<std::size_t, 7>;
constexpr PoseColumns tum_order{1, 2, 3, 4, 5, 6, 7};
constexpr PoseColumns euroc_order{1, 2, 3, 5, 6, 7, 4};

PoseColumns named_pose_columns(const Table& table) {
  PoseColumns columns{};
  for (std::size_t i = 0; const std::string_view part : {"x", "y", "z", "qx", "qy", "qz", "qw"}) {
    const auto found = std::ranges::find(table.headings(), part,
                                         [](const Heading& heading) { return pose_part(heading.name); });
    if (found == table.headings().end())
      table.fail(fmt::format("the header above it names no column '{}'", part));
    columns.at(i++) = static_cast<std::size_t>(found - table.headings().begin());
  }
  return columns;
}

/// Eight columns are TUM's, but with commas and nanoseconds they could as well be EuRoC's, which has qw
/// first.
PoseColumns unnamed_pose_columns(Table& table) {
  if (table.width() == euroc_columns) return euroc_order;
  if (table.separator() != ',' || table.stamp(0) < 1e17 || table.finite(7) == 1) return tum_order;
  if (table.finite(4) == 1) return euroc_order;
  table.fail(
      "could be TUM (qx qy qz qw) or EuRoC (qw qx qy qz); add a header such as time,x,y,z,qw,qx,qy,qz");
}

bool is_matrix_width(std::size_t width) { return width == 12 || width == 13 || width == 16; }

Matrix<4> matrix_in_row(Table& table) {
  const std::size_t first = table.width() % 4;  // after a stamp
  Matrix<4> matrix = Matrix<4>::Identity();
  for (std::size_t i = first; i < table.width(); ++i)
    matrix((i - first) / 4, (i - first) % 4) = table.finite(i);
  require(matrix.row(3).isApprox(Vector<4>::UnitW().transpose()), "the matrix does not end in 0 0 0 1");
  return matrix;
}

Pose3 pose_in_row(Table& table, const PoseColumns& columns) {
  const auto value = [&](std::size_t i) { return table.finite(columns.at(i)); };
  const auto metres = [&](std::size_t i) {
    return value(i) / table.units_per_si(columns.at(i), Quantity::length);
  };
  const Pose3::Quaternion rotation(value(6), value(3), value(4), value(5));
  require(std::abs(rotation.norm() - 1) < 0.01, "its rotation is not a unit quaternion");
  return {rotation, {metres(0), metres(1), metres(2)}};
}

/// Reads the pose in each row, in the way that the header or the first row shows.
class PoseRows {
 public:
  explicit PoseRows(Table& table) : table_(table) {
    const bool named = names_quaternion(table);
    if (!named && is_matrix_width(table.width())) return;
    if (!named && table.width() != tum_columns && table.width() != euroc_columns)
      table.fail(fmt::format("has {} columns, but needs 12 (KITTI), 8 (TUM) or 17 (EuRoC)", table.width()));
    if (const std::string_view header = table.unknown_header(); !named && !header.empty())
      table.fail(fmt::format("the header {} does not name x, y, z, qx, qy, qz and qw", excerpt(header)));
    columns_ = named ? named_pose_columns(table) : unnamed_pose_columns(table);
  }

  [[nodiscard]] TrajectoryFormat format() const {
    if (!columns_) return TrajectoryFormat::kitti;
    return columns_ == euroc_order ? TrajectoryFormat::euroc : TrajectoryFormat::tum;
  }

  void add_to(TrajectoryFile& file) {
    try {
      file.trajectory.poses.push_back(
          columns_ ? pose_in_row(table_, *columns_)
                   : Pose3::from_matrix(file.matrices.emplace_back(matrix_in_row(table_))));
    } catch (const InvalidArgument& error) {
      table_.fail(error.what());
    }
  }

 private:
  Table& table_;
  std::optional<PoseColumns> columns_;  // none for matrices
};

}  // namespace

bool is_trajectory_table(Table& table) {
  if (names_quaternion(table)) return true;
  try {
    TrajectoryFile first;
    if (table.width() != tum_columns || table.separator() != ',') {
      PoseRows(table).add_to(first);
    } else {
      pose_in_row(table, tum_order);  // in either order, it is a unit quaternion
    }
    return true;
  } catch (const Error&) {
    return false;
  }
}

TrajectoryFile read_trajectory_table(Table& table, const Notify& notify) {
  if (table.width() == 0) malformed("holds no poses");
  PoseRows rows(table);
  TrajectoryFile file{.format = rows.format()};
  const bool stamped = file.format != TrajectoryFormat::kitti || table.width() == 13;
  StampColumn stamps(table, stamped ? std::optional<std::size_t>(0) : std::nullopt);
  for (double latest = std::numeric_limits<double>::lowest(); table.next();) {
    rows.add_to(file);
    const double stamp = stamps.add(table);
    if (stamp < std::exchange(latest, stamp)) table.fail("the stamp is earlier than the one before");
  }
  if (stamps.exists()) file.trajectory.times = stamps.seconds(table, notify);
  return file;
}

}  // namespace wayscan::detail

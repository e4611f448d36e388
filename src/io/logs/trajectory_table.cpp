#include "io/logs/columns.hpp"
#include "io/logs/pose_order.hpp"
#include "io/logs/tables.hpp"
#include "io/malformed.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {
namespace {

constexpr std::size_t tum_columns = 8;
constexpr std::size_t euroc_columns = 17;

/// Where a row has the seven numbers of its pose.
using PoseColumns = std::array<std::size_t, 7>;
constexpr PoseColumns tum_order{1, 2, 3, 4, 5, 6, 7};
constexpr PoseColumns euroc_order{1, 2, 3, 5, 6, 7, 4};

/// The pose's part in each column. Some are known only by their neighbours.
std::vector<std::string> pose_parts(const Table& table) {
  const std::vector<Heading>& headings = table.headings();
  std::vector<std::string> parts;
  parts.reserve(headings.size());
  for (const Heading& heading : headings) parts.push_back(pose_part(heading.name));
  const auto are_named = [&](std::size_t first, Names names) {
    return first + names.size() <= headings.size() &&
           std::ranges::equal(std::span(headings).subspan(first, names.size()), names, {}, &Heading::name);
  };
  const auto is_rotation = [&](std::size_t first) {
    Vector<4> numbers;
    for (int i = 0; i < numbers.size(); ++i)
      numbers[i] = to_number(table.text(first + i)).value_or(not_measured);
    return is_unit_quaternion(numbers);
  };
  const bool has_qx = std::ranges::count(parts, "qx") > 0;
  for (std::size_t i = 0; i < parts.size() && !has_qx; ++i) {
    const bool w_first = are_named(i, {"q0", "q1", "q2", "q3"}) ||
                         are_named(i, {"q_0", "q_1", "q_2", "q_3"}) ||
                         (are_named(i, {"w", "x", "y", "z"}) && is_rotation(i));
    if (!w_first && !(are_named(i, {"x", "y", "z", "w"}) && is_rotation(i))) continue;
    std::ranges::copy(w_first ? Names{"qw", "qx", "qy", "qz"} : Names{"qx", "qy", "qz", "qw"},
                      parts.begin() + static_cast<std::ptrdiff_t>(i));
    break;
  }
  return parts;
}

bool names_quaternion(Table& table) {
  return table.find_header([](std::string_view name) {
    return (pose_part(name) == "qw" && name != "w") || is_one_of(name, {"qx", "q0", "q_0"});
  });
}

/// Of x, y, z, qx, qy, qz and qw.
PoseColumns named_pose_columns(const Table& table) {
  const std::vector<std::string> parts = pose_parts(table);
  PoseColumns columns{};
  for (std::size_t i = 0; const std::string_view part : {"x", "y", "z", "qx", "qy", "qz", "qw"}) {
    // Beside qx, a name such as rx or rot_x is that of an angle.
    auto found = std::ranges::find(table.headings(), part, &Heading::name) - table.headings().begin();
    if (found == std::ssize(parts) || parts[found] != part)
      found = std::ranges::find(parts, part) - parts.begin();
    if (found == std::ssize(parts)) table.fail(fmt::format("the header above it names no column '{}'", part));
    columns.at(i++) = static_cast<std::size_t>(found);
  }
  return columns;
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

/// Reads the pose in each row. Without a header, only all rows together may show the order of the numbers.
class PoseRows {
 public:
  explicit PoseRows(Table& table) : table_(table), named_(names_quaternion(table)) {
    // Where "w" stands among other single letters, eight columns leave it to the numbers which are which.
    if (!named_ && table.width() != tum_columns && table.find_header({"w"})) named_ = true;
    if (!named_ && is_matrix_width(table.width())) return;
    if (!named_ && table.width() != tum_columns && table.width() != euroc_columns)
      table.fail(fmt::format("has {} columns, but needs 12 (KITTI), 8 (TUM) or 17 (EuRoC)", table.width()));
    const std::string_view header = table.unknown_header();
    if (!named_ && !header.empty() && !w_first_by_captions({header}, false) &&
        !w_first_by_captions({header}, true))
      table.fail(fmt::format("the header {} does not name x, y, z, qx, qy, qz and qw", excerpt(header)));
    columns_ = named_ ? named_pose_columns(table) : tum_order;
    may_lead_ = !named_;
  }

  [[nodiscard]] bool has_stamps() const { return columns_ || table_.width() % 4 != 0; }

  [[nodiscard]] bool lacks_pose() const {
    const auto lacks = [&](std::size_t column) { return is_missing(table_.text(column)); };
    return columns_ ? std::ranges::any_of(*columns_, lacks) : lacks(table_.width() - 1);
  }

  void add() {
    if (columns_) return add_numbers();
    try {
      file_.trajectory.poses.push_back(
          Pose3::from_matrix(file_.matrices.emplace_back(matrix_in_row(table_))));
    } catch (const InvalidArgument& error) {
      table_.fail(error.what());
    }
  }

  /// `like_euroc` is whether commas part the cells, and the stamps are in ns.
  TrajectoryFile finish(bool like_euroc, const Notify& notify) {
    file_.format = TrajectoryFormat::kitti;
    if (!columns_) return std::move(file_);
    const bool leads = !may_follow_;
    const std::optional<bool> stated = named_ ? false : w_first_by_captions(table_.captions(), leads);
    const PoseOrder order = stated ? PoseOrder{leads, *stated} : unnamed_order(leads, like_euroc, notify);
    if (!stated) file_.assumed_w_first = order.w_first;
    for (const Vector<7>& row : rows_) file_.trajectory.poses.push_back(order.pose_in(row));
    const bool euroc = named_ ? columns_ == euroc_order : order.w_first && !order.quaternion_first;
    file_.format = euroc ? TrajectoryFormat::euroc : TrajectoryFormat::tum;
    return std::move(file_);
  }

 private:
  void add_numbers() {
    Vector<7>& row = rows_.emplace_back();
    for (int i = 0; const std::size_t column : *columns_) row[i++] = table_.finite(column);
    for (int i = 0; i < 3 && named_; ++i) row[i] /= table_.units_per_si(columns_->at(i), Quantity::length);
    may_lead_ = may_lead_ && is_unit_quaternion(row.head<4>());
    may_follow_ = may_follow_ && is_unit_quaternion(row.tail<4>());
    if (!may_lead_ && !may_follow_) table_.fail("its rotation is not a unit quaternion");
  }

  [[nodiscard]] PoseOrder unnamed_order(bool leads, bool like_euroc, const Notify& notify) const {
    const bool usual = table_.width() == euroc_columns;
    const std::optional<bool> shown = w_first_by_motion(rows_, leads);
    const std::optional<bool> likely = w_first_by_start(rows_[0], leads);
    const bool open = leads || (like_euroc && !usual);  // no format says where w stands
    if (open && !leads && !shown && !likely)
      malformed(
          "could be TUM (qx qy qz qw) or EuRoC (qw qx qy qz); add a header such as time,x,y,z,qw,qx,qy,qz");
    const PoseOrder order{leads, shown.value_or(open ? likely.value_or(false) : usual)};
    const std::string path = table_.path().string();
    if (leads || (!open && order.w_first != usual)) {
      tell(notify, "{}: its columns are taken as time {}, {}; a header names them", path, order.names(),
           shown ? "as its motion shows" : "though w may stand at the quaternion's other end");
    } else if (!shown && likely.value_or(order.w_first) != order.w_first) {
      tell(notify,
           "{}: its columns are taken as time {}, which starts with half a turn; if they are time {}, add "
           "that as a header",
           path, order.names(), PoseOrder{leads, !order.w_first}.names());
    }
    return order;
  }

  Table& table_;
  bool named_;
  std::optional<PoseColumns> columns_;  // none for matrices
  bool may_lead_ = false;               // whether all rows so far have a quaternion before the position
  bool may_follow_ = true;              // and after it
  std::vector<Vector<7>> rows_;
  TrajectoryFile file_;
};

}  // namespace

bool is_trajectory_table(Table& table) {
  if (names_quaternion(table)) return true;
  try {
    PoseRows rows(table);
    if (!rows.lacks_pose()) rows.add();
    return true;
  } catch (const Error&) {
    return false;
  }
}

TrajectoryFile read_trajectory_table(Table& table, const Notify& notify) {
  if (table.width() == 0) malformed("holds no poses");
  constexpr double least_nanoseconds = 1e17;  // of a date
  const bool like_euroc = table.separator() == ',' && to_number(table.text(0)) >= least_nanoseconds;
  PoseRows rows(table);
  StampColumn stamps(table, rows.has_stamps() ? std::optional<std::size_t>(0) : std::nullopt);
  std::size_t count = 0;
  std::size_t missing = 0;
  for (; table.next(); ++count) {
    // Without stamps, a pose is known only by its row, so none can be left out.
    if (stamps.exists() && rows.lacks_pose()) {
      ++missing;
    } else if (stamps.add(table)) {
      rows.add();
    }
  }
  if (missing == count) malformed("none of its rows has a pose");
  if (missing > 0) tell(notify, "{}: {} rows without a pose are left out", table.path().string(), missing);
  std::vector<double> times = stamps.seconds(table, notify);
  TrajectoryFile file = rows.finish(like_euroc, notify);
  if (stamps.exists()) file.trajectory.times = std::move(times);
  return file;
}

}  // namespace wayscan::detail

#pragma once

#include "io/text/table.hpp"
#include "wayscan/core/measurements.hpp"

namespace wayscan::detail {

/// Collects a table's stamps row by row, as their unit may only show in all of them.
class StampColumn {
 public:
  /// It is the column that the header names, or else `unnamed`.
  explicit StampColumn(const Table& table, std::optional<std::size_t> unnamed = {})
      : column_(table.headings().empty() ? unnamed : table.column(stamp_names)),
        nanoseconds_(table.column({"header_stamp_nanosec", "nsec", "nsecs", "nanosec", "nanoseconds"})) {}

  [[nodiscard]] bool exists() const { return column_.has_value(); }

  /// Takes the stamp of this row, and returns it in the file's unit.
  double add(Table& table) {
    const double fraction = nanoseconds_ ? 1e-9 * table.finite(*nanoseconds_) : 0;
    return stamps_.emplace_back(column_ ? table.stamp(*column_) + fraction : not_measured);
  }

  std::vector<double> seconds(const Table& table, const Notify& notify) {
    if (column_ && !nanoseconds_) table.to_seconds(*column_, stamps_, notify);
    return std::move(stamps_);
  }

 private:
  std::optional<std::size_t> column_;
  std::optional<std::size_t> nanoseconds_;
  std::vector<double> stamps_;
};

}  // namespace wayscan::detail

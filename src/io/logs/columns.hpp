// The columns that the tables of logs and trajectories share: stamps, and measures with units.
#pragma once

#include "io/text/table.hpp"
#include "wayscan/core/measurements.hpp"

namespace wayscan::detail {

inline const Names vertical_sigma_names{
    "vertical_sigma",    "sigma_z",          "sigma_up", "sigma_alt", "std_z", "std_alt", "alt_std", "sdu",
    "vertical_accuracy", "verticalaccuracy", "v_acc",    "vacc",      "epv"};

/// A heading's name and unit without anything between their words, as in "timensec".
std::string joined_words(const Heading& heading);

/// A column in SI units, or NaN if there is none or its cell has no finite value.
class Measure {
 public:
  Measure(const Table& table, std::optional<std::size_t> column, Quantity quantity)
      : column_(column), per_si_(column ? table.units_per_si(*column, quantity) : 1) {}
  Measure(const Table& table, Names names, Quantity quantity)
      : Measure(table, table.column(names), quantity) {}

  [[nodiscard]] bool exists() const { return column_.has_value(); }
  [[nodiscard]] bool has_unit(const Table& table) const {
    return column_ && !table.headings().empty() && !table.headings()[*column_].unit.empty();
  }
  double operator()(Table& table) const {
    const double value = column_ ? table.number(*column_) / per_si_ : not_measured;
    return std::isfinite(value) ? value : not_measured;
  }

 private:
  std::optional<std::size_t> column_;
  double per_si_;
};

/// Collects a table's stamps row by row, as their unit may only show in all of them. A stamp may take two
/// columns: seconds and their fraction, a date and the time of day, or a GPS week and its seconds.
class StampColumn {
 public:
  /// It is the column that the header names, or else `unnamed`.
  explicit StampColumn(const Table& table, std::optional<std::size_t> unnamed = {});

  [[nodiscard]] bool exists() const { return column_.has_value(); }

  /// Takes the stamp of this row, or returns false if it is missing. Without a column, each is NaN.
  bool add(Table& table);

  /// All that were taken. It tells of the rows that had none.
  std::vector<double> seconds(const Table& table, const Notify& notify);

 private:
  enum class Partner { none, fraction, date, week };

  bool find_fraction(const Table& table);
  double read(Table& table) const;

  std::optional<std::size_t> column_;
  Partner partner_ = Partner::none;
  std::size_t partner_column_ = 0;
  double fractions_per_second_ = 1;
  std::vector<double> stamps_;
  std::size_t missing_ = 0;
};

/// A record from each row that has a stamp.
template <class ReadRow>
auto read_rows(Table& table, StampColumn stamps, const Notify& notify, ReadRow read_row) {
  std::vector<decltype(read_row())> records;
  while (table.next()) {
    if (stamps.add(table)) records.push_back(read_row());
  }
  for (std::size_t i = 0; const double time : stamps.seconds(table, notify)) records[i++].time = time;
  return records;
}

}  // namespace wayscan::detail

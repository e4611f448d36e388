#include "io/text/table.hpp"

#include <cmath>
#include <utility>

#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {
namespace {

std::string read_table_text(InputFile& file, std::size_t bytes) {
  return naming_file(file.path(), [&] {
    if (file.size() == 0) malformed("the file is empty");
    if (read_text(file, 512).find('\0') != std::string::npos)
      malformed("is not text, nor of a known binary format");
    return read_text(file, bytes);
  });
}

}  // namespace

Table::Table(InputFile& file, const Options& options)
    : path_(file.path()), options_(options), text_(read_table_text(file, options.bytes)), lines_(text_) {
  find_first_row();
  if (width_ > max_fields) fail(fmt::format("has {} columns, over the limit of {}", width_, max_fields));
}

bool Table::next_line() {
  if (!naming_file(path_, [&] { return lines_.next(); })) return false;
  row_ = lines_.line();
  // A spreadsheet that was given a whole row as one cell puts it in quotes.
  if (row_.size() > 2 && row_.front() == '"' && row_.find('"', 1) == row_.size() - 1)
    row_ = row_.substr(1, row_.size() - 2);
  return true;
}

bool Table::counts_rows() {
  if (!options_.row_counts || filled_cells(cells_) != 1 ||
      cells_[0].find_first_not_of("0123456789") != std::string_view::npos) {
    return false;
  }
  announced_rows_ = announced_rows_.value_or(0) +
                    naming_file(path_, [&] { return to_count(cells_[0], max_cloud_points, "the count"); });
  return true;
}

bool Table::has_columns(std::size_t count) const {
  return filled_cells(cells_) <= count && count <= cells_.size();
}

std::optional<std::size_t> Table::column(Names names) const {
  for (const std::string_view name : names) {
    const auto count = std::ranges::count(headings_, name, &Heading::name);
    if (count > 1) throw FileError(path_, fmt::format("{} of its columns are named '{}'", count, name));
    if (count == 1) return std::ranges::find(headings_, name, &Heading::name) - headings_.begin();
  }
  return std::nullopt;
}

double Table::units_per_si(std::size_t column, Quantity quantity) const {
  if (headings_.empty() || headings_[column].unit.empty()) return 1;
  const auto& [name, unit] = headings_[column];
  if (const auto factor = detail::units_per_si(quantity, unit)) return *factor;
  throw FileError(path_, fmt::format("the column '{}' has the unknown unit '{}'", name, unit));
}

bool Table::next() {
  if (!std::exchange(started_, true)) return width_ > 0;
  while (next_line()) {
    if (is_comment(row_)) continue;
    const std::string_view row = without_comment(row_);
    split_cells(row, separator_, cells_);
    // Files that were joined or edited may change their separator.
    if (!has_columns(width_)) split_cells(row, find_separator(row), cells_);
    if (filled_cells(cells_) == 0 || counts_rows()) continue;
    if (!has_columns(width_)) fail(fmt::format("has {} columns, but needs {}", filled_cells(cells_), width_));
    return true;
  }
  return false;
}

double Table::number(std::size_t column) {
  const std::string_view cell = cells_[column];
  const std::optional<double> value = to_number(cell);
  if (!value && is_missing(cell)) return std::nan("");
  if (!value) fail(excerpt(cell) + " is not a number");
  const auto mark = std::ranges::find_if(cell, [](char c) { return c == '.' || c == ','; });
  if (mark == cell.end()) return *value;
  (*mark == '.' ? has_points_ : has_commas_) = true;
  might_group_ = might_group_ || (cell.end() - mark == 4 && std::abs(*value) >= 1 && std::abs(*value) < 1000);
  if (has_points_ && has_commas_ && might_group_)
    fail(excerpt(cell) + " has another decimal mark than a number before it; remove any thousands marks");
  return *value;
}

double Table::finite(std::size_t column) {
  if (cells_[column].empty()) fail(fmt::format("column {} is empty", column + 1));
  const double value = number(column);
  if (!std::isfinite(value)) fail(excerpt(cells_[column]) + " is not a finite number");
  return value;
}

double Table::stamp(std::size_t column) {
  const std::string_view cell = cells_[column];
  if (to_number(cell) || is_missing(cell)) return finite(column);
  const std::optional<double> date = date_to_seconds(cell);
  if (!date) fail(excerpt(cell) + " is neither a number nor a date and time like 2011-09-26 13:10:51.158");
  has_dates_ = true;
  return *date;
}

void Table::to_seconds(std::size_t column, std::span<double> stamps, const Notify& notify) const {
  if (has_dates_) return;
  const auto named = detail::units_per_si(Quantity::time, headings_.empty() ? "" : headings_[column].unit);
  if (named) {
    for (double& stamp : stamps) stamp /= *named;
  } else {
    stamps_to_seconds(stamps, [&](const std::string& note) { tell(notify, "{}: {}", path_.string(), note); });
  }
}

void Table::fail(const std::string& cause) const { throw FileError(path_, line(), cause); }

}  // namespace wayscan::detail

#include "io/text/table.hpp"

#include <cmath>
#include <cstring>
#include <utility>

#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/angles.hpp"
#include "io/text/cells.hpp"

namespace wayscan::detail {
namespace {

/// The line up to a '#', unless that belongs to a cell such as "#N/A", "#DIV/0!" or "1.#INF".
std::string_view without_comment(std::string_view line) {
  const std::size_t mark = line.find('#');
  if (mark == std::string_view::npos) return line;
  const std::string_view cell = line.substr(mark, line.find_first_of(" \t,;|\"", mark) - mark);
  const bool error_cell = is_one_of(cell, {"#N/A", "#NV"}) || cell.ends_with('!') || cell.ends_with('?');
  return error_cell || (mark > 0 && line[mark - 1] == '.') ? line : line.substr(0, mark);
}

bool is_comment(std::string_view line) {
  line = trimmed(line, " \t\"");
  return (line.starts_with('#') && without_comment(line).empty()) || line.starts_with('%') ||
         line.starts_with("//");
}

bool is_value(std::string_view cell) { return parse_geo_angle(cell) || date_to_seconds(cell); }

/// A row with a bad cell must not pass for a title, or it would be dropped without a word.
bool is_data_row(const Words& cells) {
  constexpr int values_of_any_row = 3;
  // A name such as "e1" or "N2" would pass for an angle.
  const auto is_plain_value = [](std::string_view cell) {
    return is_value(cell) && (hemisphere_in(cell.substr(0, 1)) == 0 || cell.size() > std::strlen("N12"));
  };
  const auto values = std::ranges::count_if(cells, is_plain_value);
  const auto filled = std::ssize(cells) - std::ranges::count_if(cells, is_missing);
  return 2 * values > filled || (values > 1 && is_plain_value(cells[0])) || values >= values_of_any_row;
}

/// The names in a line such as "columns: [time, x, y]".
std::string_view without_label(std::string_view caption) {
  const std::size_t colon = caption.find(": ");
  if (colon < caption.find_first_of(",;|\t[(")) caption = trimmed(caption.substr(colon + 1));
  const bool enclosed = (caption.starts_with('[') && caption.find(']') + 1 == caption.size()) ||
                        (caption.starts_with('(') && caption.find(')') + 1 == caption.size());
  return enclosed ? caption.substr(1, caption.size() - 2) : caption;
}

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

/// The line above may show the separator better than a row that has empty cells, or commas in a text.
void Table::split_first_row(std::string_view row) {
  separator_ = find_separator(row);
  split_cells(row, separator_, cells_);
  if (captions_.empty()) return;
  const char above = find_separator(captions_.back().text);
  if (above == separator_ || above == ' ') return;
  Words names;
  Words cells;
  split_cells(captions_.back().text, above, names);
  split_cells(row, above, cells);
  if (cells.size() != names.size() || (above == ',' && is_data_row(cells_))) return;
  separator_ = above;
  cells_ = std::move(cells);
}

/// Whether a line that had too few numbers to start the rows is one all the same. Unless a header above it
/// vouches for it, it must be `complete`, and start with a value.
bool Table::is_row(const Caption& caption, bool complete) const {
  Words cells;
  split_cells(caption.text, separator_, cells);
  if (caption.comment || filled_cells(cells) > width_ || cells.size() < width_) return false;
  if (complete) return filled_cells(cells) == width_ && (to_number(cells[0]) || date_to_seconds(cells[0]));
  const auto is_unit_cell = [](std::string_view cell) {
    const Heading heading = parse_heading(cell);
    return is_unit(heading.name + heading.unit);
  };
  const auto starts_with_digit = [](std::string_view cell) {
    return digits_at(trimmed(cell, "+-"), 0, 1).has_value();
  };
  return std::ranges::any_of(cells, starts_with_digit) && std::ranges::none_of(cells, is_unit_cell);
}

void Table::go_back_to(std::size_t caption) {
  lines_ = captions_[caption].before;
  captions_.erase(captions_.begin() + static_cast<std::ptrdiff_t>(caption), captions_.end());
  next_line();
  split_cells(without_comment(row_), separator_, cells_);
}

void Table::find_first_row() {
  for (Lines before = lines_; next_line(); before = lines_) {
    const bool comment = is_comment(row_);
    if (!comment) {
      split_first_row(without_comment(row_));
      if (filled_cells(cells_) == 0 || counts_rows()) continue;
      if (is_data_row(cells_)) {
        width_ = filled_cells(cells_);
        while (!captions_.empty() && separator_ != ' ' && is_row(captions_.back(), true))
          go_back_to(captions_.size() - 1);
        return;
      }
    }
    if (text_.size() - lines_.rest().size() > max_header_bytes)
      throw FileError(path_, fmt::format("has no row of numbers in its first {} bytes", max_header_bytes));
    captions_.push_back(
        {row_.substr(std::min(row_.find_first_not_of("#%/ "), row_.size())), line(), comment, before});
  }
}

bool Table::has_columns(std::size_t count) const {
  return filled_cells(cells_) <= count && count <= cells_.size();
}

std::vector<Heading> Table::parse_caption(const Caption& caption) const {
  Words cells;
  const std::string_view names = caption.comment ? without_label(caption.text) : caption.text;
  split_cells(names, separator_, cells);
  if (!has_columns(filled_cells(cells))) split_cells(names, find_separator(names), cells);
  std::vector<Heading> headings(std::min(filled_cells(cells), max_fields + 1));
  for (std::size_t i = 0; i < headings.size(); ++i) headings[i] = parse_heading(cells[i].substr(0, 100));
  return headings;
}

bool Table::find_header(const std::function<bool(std::string_view)>& is_key) {
  for (std::size_t i = captions_.size(); width_ > 0 && i-- > 0;) {
    std::vector<Heading> headings = parse_caption(captions_[i]);
    if (std::ranges::none_of(headings, is_key, &Heading::name)) continue;
    if (has_columns(headings.size())) {
      headings_ = std::move(headings);
      width_ = headings_.size();
      for (std::size_t below = i + 1; below < captions_.size() && !started_; ++below) {
        if (is_row(captions_[below], false)) go_back_to(below);
      }
      take_units_below(i);
      return true;
    }
    if (captions_[i].comment || headings.size() == 1) continue;
    fail(fmt::format(
        "has {} columns, but the header in line {} names {}{}", width_, captions_[i].line, headings.size(),
        separator_ == ',' && width_ > headings.size() ? "; decimal commas need semicolons" : ""));
  }
  return false;
}

bool Table::find_header(Names keys) {
  return find_header([&](std::string_view name) { return is_one_of(name, keys); });
}

bool Table::is_bare_header(Names keys) const {
  Words cells;
  if (width_ == 0 && !captions_.empty())
    split_cells(captions_.back().text, find_separator(captions_.back().text), cells);
  return std::ranges::any_of(
      cells, [&](std::string_view cell) { return is_one_of(parse_heading(cell.substr(0, 100)).name, keys); });
}

void Table::take_units_below(std::size_t header) {
  if (header + 1 == captions_.size()) return;
  const std::vector<Heading> below = parse_caption(captions_[header + 1]);
  for (std::size_t i = 0; i < std::min(below.size(), width_); ++i) {
    const auto& [name, unit] = below[i];
    for (const std::string& spelling : {(name + "_").append(unit), name, unit}) {
      if (headings_[i].unit.empty() && is_unit(spelling)) headings_[i].unit = spelling;
    }
  }
}

std::string_view Table::unknown_header() const {
  const bool plain = separator_ != ' ' && !captions_.empty() && !captions_.back().comment &&
                     has_columns(parse_caption(captions_.back()).size()) &&
                     captions_.back().text.find(separator_) != std::string_view::npos;
  return plain ? captions_.back().text : std::string_view();
}

Words Table::captions() const {
  Words texts;
  for (const Caption& caption : captions_) texts.push_back(caption.text);
  return texts;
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

// Where a table's rows start, and what the lines above them say.
#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/angles.hpp"
#include "io/text/cells.hpp"
#include "io/text/table.hpp"

namespace wayscan::detail {
namespace {

bool is_value(std::string_view cell) {
  constexpr std::string_view longest_name = "N12";  // such as "e1", which would pass for an angle
  const bool name = cell.size() <= longest_name.size() && hemisphere_in(cell.substr(0, 1)) != 0;
  return !name && (parse_geo_angle(cell) || date_to_seconds(cell));
}

/// A row with a bad cell must not pass for a title, or it would be dropped without a word.
bool is_data_row(const Words& cells) {
  constexpr int values_of_any_row = 3;
  const auto values = std::ranges::count_if(cells, is_value);
  const auto words = std::ranges::count_if(cells, [](std::string_view cell) {
    return !is_value(cell) && !is_missing(cell) && hemisphere_in(cell) == 0;
  });
  return values > words || (values > 1 && is_value(cells[0])) || values >= values_of_any_row;
}

/// The names in a line such as "columns: [time, x, y]".
std::string_view without_label(std::string_view caption) {
  const std::size_t colon = caption.find(": ");
  if (colon < caption.find_first_of(",;|\t[(")) caption = trimmed(caption.substr(colon + 1));
  const bool enclosed = (caption.starts_with('[') && caption.find(']') + 1 == caption.size()) ||
                        (caption.starts_with('(') && caption.find(')') + 1 == caption.size());
  return enclosed ? caption.substr(1, caption.size() - 2) : caption;
}

}  // namespace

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

}  // namespace wayscan::detail

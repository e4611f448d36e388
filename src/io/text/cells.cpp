#include "io/text/cells.hpp"

#include "io/text/dates.hpp"

namespace wayscan::detail {
namespace {

/// Whether the text is in quotes after the character at `i`. After a digit, the mark is that of arc seconds.
bool is_quoted_after(std::string_view row, std::size_t i, bool quoted) {
  if (row[i] != '"') return quoted;
  return !quoted && (i == 0 || row[i - 1] < '0' || row[i - 1] > '9');
}

std::string without_quoted_text(std::string_view row) {
  std::string bare;
  bool quoted = false;
  for (std::size_t i = 0; i < row.size(); ++i) {
    quoted = is_quoted_after(row, i, quoted);
    bare += quoted ? '"' : row[i];
  }
  return bare;
}

/// As in "1,5 2,5 3": several words, and each comma is the one decimal mark of a number.
bool has_decimal_commas(std::string_view row) {
  Words words;
  split_words(row, words);
  const bool tabs = row.find('\t') != std::string_view::npos;
  return words.size() > 1 && std::ranges::all_of(words, [&](std::string_view word) {
           if (word.starts_with(',') || word.ends_with(',')) return false;
           return tabs || word.find(',') == std::string_view::npos || to_number(word);
         });
}

/// Tabs may also just line up numbers, doubled or among spaces.
bool tabs_part_cells(std::string_view row) {
  if (row.find('\t') == std::string_view::npos || row.starts_with('\t')) return false;
  Words cells;
  split_cells(row, '\t', cells);
  cells.resize(filled_cells(cells));
  return std::ranges::none_of(cells, [](std::string_view cell) {
    const std::size_t space = cell.find(' ');
    return cell.empty() || (space != std::string_view::npos && to_number(cell.substr(0, space)) &&
                            to_number(cell.substr(cell.rfind(' ') + 1)));
  });
}

bool continues(std::string_view before, std::string_view word) {
  constexpr std::size_t date_length = 10;
  const bool date_and_time = word.find(':') != std::string_view::npos && before.size() == date_length &&
                             date_to_seconds(std::string(before).append(" ").append(word));
  const auto open = [&](char opener, char closer) {
    return std::ranges::count(before, opener) > std::ranges::count(before, closer);
  };
  const bool plain = before.back() >= '0' && before.back() <= '9' && before.front() != '"';
  return date_and_time || word.starts_with('[') || word.starts_with('(') ||
         (!plain && before.size() < 100 &&
          (open('[', ']') || open('(', ')') ||
           (before.front() == '"' && std::ranges::count(before, '"') == 1)));
}

void split_at_blanks(std::string_view row, Words& cells) {
  split_words(row, cells);
  std::size_t kept = 0;
  for (const std::string_view word : cells) {
    if (kept > 0 && continues(cells[kept - 1], word)) {
      cells[kept - 1] = {cells[kept - 1].data(), word.data() + word.size()};
    } else {
      cells[kept++] = word;
    }
  }
  cells.resize(kept);
}

void split_at(std::string_view row, char separator, Words& cells) {
  cells.clear();
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i < row.size(); ++i) {
    quoted = is_quoted_after(row, i, quoted);
    if (row[i] != separator || quoted) continue;
    cells.push_back(row.substr(start, i - start));
    start = i + 1;
  }
  cells.push_back(row.substr(start));
}

}  // namespace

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

char find_separator(std::string_view row) {
  const std::string bare = without_quoted_text(row);
  const auto has = [&](char c) { return bare.find(c) != std::string::npos; };
  if (has(';')) return ';';
  if (has('|')) return '|';
  if (has(',') && !has_decimal_commas(bare)) return ',';
  return tabs_part_cells(row) ? '\t' : ' ';
}

void split_cells(std::string_view row, char separator, Words& cells) {
  separator == ' ' ? split_at_blanks(row, cells) : split_at(row, separator, cells);
  for (std::string_view& cell : cells) {
    const auto is_padding = [](char c) { return c == ' ' || c == '\t' || c == '"'; };
    while (!cell.empty() && is_padding(cell.front())) cell.remove_prefix(1);
    while (!cell.empty() && is_padding(cell.back())) cell.remove_suffix(1);
  }
}

bool is_missing(std::string_view cell) {
  const bool ends_in_digit = !cell.empty() && cell.back() >= '0' && cell.back() <= '9';
  return !ends_in_digit &&
         is_one_of(lower_case(cell), {"", "-", "--", "---", "\xE2\x80\x93", "\xE2\x80\x94", "n/a", "na",
                                      "n.a.", "<na>", "nat", "#n/a", "#nv", "null", "none", "\\n"});
}

std::size_t filled_cells(const Words& cells) {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

}  // namespace wayscan::detail

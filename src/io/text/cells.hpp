// One line of a table.
#pragma once

#include "io/text/text.hpp"

namespace wayscan::detail {

/// The line up to a '#', unless that belongs to a cell such as "#N/A", "#DIV/0!" or "1.#INF".
std::string_view without_comment(std::string_view line);
bool is_comment(std::string_view line);

/// What parts the cells of this row: ';', '|', ',', a tab, or ' ' for any run of blanks.
char find_separator(std::string_view row);

/// Cells are trimmed and unquoted, and empty ones keep their place. Between blanks, a date stays with its
/// time of day, and a name with its unit in brackets.
void split_cells(std::string_view row, char separator, Words& cells);

/// Whether a cell is empty, or says that it has no value, as "n/a", "null" and a dash do.
bool is_missing(std::string_view cell);

/// The number of cells up to the last that is not empty.
std::size_t filled_cells(const Words& cells);

}  // namespace wayscan::detail

// One line of a table.
#pragma once

#include "io/text/text.hpp"

namespace wayscan::detail {

/// What parts the cells of this row: ';', '|', ',', a tab, or ' ' for any run of blanks.
char find_separator(std::string_view row);

/// Cells are trimmed and unquoted, and empty ones keep their place. Between blanks, a date stays with its
/// time of day, and a name with its unit in brackets.
void split_cells(std::string_view row, char separator, Words& cells);

/// The number of cells up to the last that is not empty.
std::size_t filled_cells(const Words& cells);

}  // namespace wayscan::detail

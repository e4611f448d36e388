#pragma once

#include <sqlite3.h>

#include <memory>
#include <string_view>

namespace wayscan::detail {

template <class Handle>
using SqliteOwner = std::unique_ptr<Handle, int (*)(Handle*)>;

/// Valid until the next step. NULL is empty.
inline std::string_view column_text(sqlite3_stmt* row, int column) {
  const auto* const start = reinterpret_cast<const char*>(sqlite3_column_text(row, column));
  return start == nullptr ? std::string_view() : start;
}

}  // namespace wayscan::detail

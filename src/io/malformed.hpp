// How parsers report bad input: they know the cause, and their caller knows the file.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "wayscan/core/error.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

class Malformed : public Error {
 public:
  using Error::Error;
};

template <class... Values>
[[noreturn]] void malformed(fmt::format_string<Values...> cause, Values&&... values) {
  throw Malformed(fmt::format(cause, std::forward<Values>(values)...));
}

/// Calls `parse`, and turns Malformed into a FileError.
template <class Parse>
auto naming_file(const std::filesystem::path& path, Parse parse) {
  try {
    return parse();
  } catch (const Malformed& error) {
    throw FileError(path, error.what());
  }
}

template <class... Values>
void tell(const Notify& notify, fmt::format_string<Values...> message, Values&&... values) {
  if (notify) notify(fmt::format(message, std::forward<Values>(values)...));
}

}  // namespace wayscan::detail

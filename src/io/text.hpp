// Text as people save it. Nothing here depends on the locale.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace wayscan::detail {

/// A file's text without a byte-order mark. UTF-16 is narrowed, with '?' for all but ASCII.
std::string read_text(const std::filesystem::path& path);

/// Walks the lines that hold something, skipping blank ones and # comments. LF, CRLF and CR all end a line.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  /// Moves to the next line, or returns false at the end.
  bool next();

  [[nodiscard]] std::size_t number() const { return number_; }
  /// Separated by blanks, commas or semicolons, and unquoted.
  [[nodiscard]] const std::vector<std::string_view>& fields() const { return fields_; }
  /// Everything after this line.
  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  void split(std::string_view line);

  std::string_view rest_;
  std::size_t number_ = 0;
  std::vector<std::string_view> fields_;
};

/// The whole field as a number, with a decimal point or comma. It may be NaN or infinite.
std::optional<double> to_number(std::string_view field);

/// The same, but it must be finite. Throws FileError.
double finite_number(std::string_view field, const std::filesystem::path& path, std::size_t line);

/// Appends the shortest text that reads back as exactly `value`.
void append_number(std::string& text, double value);

std::string lower_case(std::string_view text);

/// Short and printable, in quotes, for a message.
std::string excerpt(std::string_view text);

}  // namespace wayscan::detail

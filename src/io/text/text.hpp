// Text as people save it. Nothing here depends on the locale.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/input_file.hpp"

namespace wayscan::detail {

using Words = std::vector<std::string_view>;
using Names = std::initializer_list<std::string_view>;

inline bool is_one_of(std::string_view name, Names names) {
  return std::ranges::find(names, name) != names.end();
}

inline constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// The text in a file's first `bytes`, without a byte-order mark. UTF-16 and UTF-32 become UTF-8.
std::string read_text(InputFile& file, std::size_t bytes = std::string::npos);

/// Walks the lines that are not blank. LF, CRLF and CR all end a line.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  /// Moves to the next line, or returns false at the end. Throws Malformed for one over the limit.
  bool next();
  /// The same, but without # comments, and split at blanks into `words`.
  bool next(Words& words);

  [[nodiscard]] std::string_view line() const { return line_; }  ///< trimmed of spaces
  [[nodiscard]] std::size_t number() const { return number_; }
  [[nodiscard]] std::string_view rest() const { return rest_; }  ///< everything after this line

 private:
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

std::string_view trimmed(std::string_view text, std::string_view of = " \t");
void split_words(std::string_view line, Words& words);

/// The whole word as a number, with a decimal point or comma. It may be NaN or infinite.
std::optional<double> to_number(std::string_view word);
/// The same, but it must be finite. Throws FileError.
double finite_number(std::string_view word, const std::filesystem::path& path, std::size_t line);
/// A whole number from 0 to `limit`. Throws Malformed, which calls it `what`.
std::size_t to_count(std::string_view word, std::size_t limit, std::string_view what);

/// Appends the shortest text that reads back as exactly `value`.
void append_number(std::string& text, double value);

std::string lower_case(std::string_view text);

/// Without control characters, so that a name from a file cannot act on a terminal.
std::string printable(std::string_view text);
/// Short and printable, in quotes, for a message.
std::string excerpt(std::string_view text);

}  // namespace wayscan::detail

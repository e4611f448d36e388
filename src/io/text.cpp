#include "io/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "io/files.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan::detail {

std::string read_text(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path);
  if (bytes.starts_with("\xEF\xBB\xBF")) return bytes.substr(3);
  const bool big_endian = bytes.starts_with("\xFE\xFF");
  if (!big_endian && !bytes.starts_with("\xFF\xFE")) return bytes;
  std::string text;
  for (std::size_t i = 2; i + 1 < bytes.size(); i += 2) {
    const char low = bytes[big_endian ? i + 1 : i];
    const bool ascii = bytes[big_endian ? i : i + 1] == 0 && static_cast<unsigned char>(low) < 0x80;
    text += ascii ? low : '?';
  }
  return text;
}

bool Lines::next() {
  fields_.clear();
  while (fields_.empty() && !rest_.empty()) {
    const std::size_t end = std::min(rest_.find_first_of("\r\n"), rest_.size());
    split(rest_.substr(0, end));
    rest_.remove_prefix(end);
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, rest_.size()));
    ++number_;
  }
  return !fields_.empty();
}

void Lines::split(std::string_view line) {
  line = line.substr(0, line.find('#'));
  // Commas are decimal marks where semicolons or tabs already part the fields.
  const bool decimal_commas =
      line.find('.') == std::string_view::npos && line.find_first_of(";\t") < line.find_last_of("0123456789");
  const std::string_view separators = decimal_commas ? " \t;\"" : " \t;\",";
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(separators), line.size()));
    if (line.empty()) return;
    fields_.push_back(line.substr(0, line.find_first_of(separators)));
    line.remove_prefix(fields_.back().size());
  }
}

std::optional<double> to_number(std::string_view field) {
  if (field.starts_with('+')) field.remove_prefix(1);
  std::array<char, 64> digits{};
  if (field.size() > digits.size()) return std::nullopt;
  const char* const last = std::ranges::replace_copy(field, digits.data(), ',', '.').out;
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), last, value);
  if (error != std::errc() || end != last) return std::nullopt;
  return value;
}

double finite_number(std::string_view field, const std::filesystem::path& path, std::size_t line) {
  const std::optional<double> value = to_number(field);
  if (!value || !std::isfinite(*value))
    throw FileError(path, line, excerpt(field) + " is not a finite number");
  return *value;
}

void append_number(std::string& text, double value) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr);
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string excerpt(std::string_view text) {
  std::string shown(text.substr(0, 32));
  std::ranges::replace_if(
      shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (text.size() > shown.size() ? "...'" : "'");
}

}  // namespace wayscan::detail

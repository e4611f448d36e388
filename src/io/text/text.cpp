#include "io/text/text.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "io/bytes.hpp"
#include "io/limits.hpp"

namespace wayscan::detail {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Characters outside the basic plane become '?': no number or column name has them.
template <class Unit>
std::string to_utf8(std::string_view bytes, bool big_endian) {
  std::string text;
  for (std::size_t i = 0; i + sizeof(Unit) <= bytes.size(); i += sizeof(Unit)) {
    const std::uint32_t code = load<Unit>(&bytes[i], big_endian);
    const auto tail = [&](unsigned shift) { return static_cast<char>(0x80U | ((code >> shift) & 0x3FU)); };
    if (code < 0x80) {
      text += static_cast<char>(code);
    } else if (code < 0x800) {
      text += {static_cast<char>(0xC0U | (code >> 6U)), tail(0)};
    } else if (code < 0xD800) {
      text += {static_cast<char>(0xE0U | (code >> 12U)), tail(6), tail(0)};
    } else if (code != 0xFEFF) {
      text += '?';
    }
  }
  return text;
}

std::optional<double> parse_plain(std::string_view word) {
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return error == std::errc() && end == word.data() + word.size() ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string read_text(InputFile& file, std::size_t bytes) {
  using namespace std::string_view_literals;
  const std::string_view raw = file.read_up_to(0, bytes);
  if (raw.starts_with(utf8_mark)) return std::string(raw.substr(utf8_mark.size()));
  if (raw.starts_with("\xFF\xFE\0\0"sv) || raw.starts_with("\0\0\xFE\xFF"sv))
    return to_utf8<std::uint32_t>(raw, raw[0] == 0);
  // Without a mark, UTF-16 shows by the zero half of each of its first characters.
  const auto zeros_from = [&](std::size_t i) { return raw.size() >= 4 && raw[i] == 0 && raw[i + 2] == 0; };
  if (raw.starts_with("\xFF\xFE") || zeros_from(1)) return to_utf8<std::uint16_t>(raw, false);
  if (raw.starts_with("\xFE\xFF") || zeros_from(0)) return to_utf8<std::uint16_t>(raw, true);
  return std::string(raw);
}

bool Lines::next() {
  while (!rest_.empty()) {
    const auto end = std::ranges::find_if(rest_, [](char c) { return c == '\n' || c == '\r'; });
    const auto length = static_cast<std::size_t>(end - rest_.begin());
    ++number_;
    if (length > max_line_bytes) malformed("line {} is over the limit of {} bytes", number_, max_line_bytes);
    line_ = trimmed(rest_.substr(0, length), " \x1A");  // DOS ends a file with 0x1A
    rest_.remove_prefix(length);
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, rest_.size()));
    if (!std::ranges::all_of(line_, is_blank)) return true;
  }
  return false;
}

bool Lines::next(Words& words) {
  words.clear();
  while (words.empty() && next()) split_words(line_.substr(0, line_.find('#')), words);
  return !words.empty();
}

std::string_view trimmed(std::string_view text, std::string_view of) {
  text.remove_prefix(std::min(text.find_first_not_of(of), text.size()));
  return text.substr(0, text.find_last_not_of(of) + 1);
}

void split_words(std::string_view line, Words& words) {
  words.clear();
  for (auto at = line.begin(); (at = std::find_if_not(at, line.end(), is_blank)) != line.end();) {
    const auto end = std::find_if(at, line.end(), is_blank);
    words.emplace_back(at, end);
    at = end;
  }
}

std::optional<double> to_number(std::string_view word) {
  if (const std::optional<double> plain = parse_plain(word)) return plain;
  constexpr std::string_view typeset_minus = "\xE2\x88\x92";
  std::string respelt(word);
  if (word.starts_with('+') && !word.starts_with("+-")) respelt.erase(0, 1);
  if (word.starts_with(typeset_minus)) respelt.replace(0, typeset_minus.size(), 1, '-');
  std::ranges::replace(respelt, ',', '.');
  return parse_plain(respelt);
}

double finite_number(std::string_view word, const std::filesystem::path& path, std::size_t line) {
  const std::optional<double> value = to_number(word);
  if (!value || !std::isfinite(*value))
    throw FileError(path, line, excerpt(word) + " is not a finite number");
  return *value;
}

std::size_t to_count(std::string_view word, std::size_t limit, std::string_view what) {
  const double value = to_number(word).value_or(-1);
  if (!(value >= 0 && value <= static_cast<double>(limit)) || value != std::floor(value))
    malformed("{} must be from 0 to {}, not {}", what, limit, excerpt(word));
  return static_cast<std::size_t>(value);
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

std::string printable(std::string_view text) {
  std::string shown(text);
  for (char& c : shown) c = static_cast<unsigned char>(c) < ' ' || c == '\x7F' ? '?' : c;
  return shown;
}

std::string excerpt(std::string_view text) {
  std::string shown(text.substr(0, 48));
  for (char& c : shown) c = c < ' ' || c > '~' ? '?' : c;
  return "'" + shown + (text.size() > shown.size() ? "...'" : "'");
}

}  // namespace wayscan::detail

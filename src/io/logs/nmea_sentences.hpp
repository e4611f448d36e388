// Finds the sentences of NMEA 0183 among whatever else a receiver or a logger wrote.
#pragma once

#include <charconv>

#include "io/text/text.hpp"

namespace wayscan::detail {

class NmeaSentences {
 public:
  enum class Checksum { none, right, wrong };

  explicit NmeaSentences(std::string_view text) : rest_(text) {}

  /// Moves to the next sentence of any talker, or returns false at the end.
  bool next() {
    for (std::size_t start = 0; (start = rest_.find('$')) != std::string_view::npos;) {
      prefix_ = rest_.substr(0, start);
      prefix_.remove_prefix(prefix_.find_last_of("\r\n") + 1);
      rest_.remove_prefix(start + 1);
      const auto end = std::ranges::find_if(
          rest_, [](char c) { return c < ' ' || c > '~' || c == '$' || c == '*' || c == '"'; });
      const std::string_view body(rest_.begin(), end);
      // A talker that starts with P is a maker's own: $PGRMC is no RMC.
      if (body.find(',') != address_length || body[0] == 'P') continue;
      rest_.remove_prefix(body.size());
      split(body);
      checksum_ = rest_.starts_with('*') ? check(body, rest_.substr(1, 2)) : Checksum::none;
      return true;
    }
    return false;
  }

  [[nodiscard]] std::string_view type() const { return fields_[0].substr(2); }  ///< such as "GGA"
  [[nodiscard]] std::size_t fields() const { return fields_.size() - 1; }
  /// They count from 1, as in the standard. One that older versions lack is empty.
  std::string_view operator[](std::size_t field) const {
    return field < fields_.size() ? fields_[field] : "";
  }
  [[nodiscard]] Checksum checksum() const { return checksum_; }
  [[nodiscard]] std::string_view prefix() const { return prefix_; }  ///< what its line has before it

 private:
  static constexpr std::size_t address_length = 5;

  void split(std::string_view body) {
    fields_.clear();
    for (std::size_t start = 0; start <= body.size();) {
      const std::size_t end = std::min(body.find(',', start), body.size());
      fields_.push_back(trimmed(body.substr(start, end - start)));
      start = end + 1;
    }
    fields_[0] = body.substr(0, address_length);
  }

  static Checksum check(std::string_view body, std::string_view hex) {
    unsigned stated = 0;
    const bool parsed = std::from_chars(hex.data(), hex.data() + hex.size(), stated, 16).ec == std::errc();
    for (const char c : body) stated ^= static_cast<unsigned char>(c);
    return parsed && stated == 0 ? Checksum::right : Checksum::wrong;
  }

  std::string_view rest_;
  std::string_view prefix_;
  Words fields_;
  Checksum checksum_ = Checksum::none;
};

}  // namespace wayscan::detail

#pragma once

#include "io/bags/bag.hpp"
#include "io/bytes.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

/// Takes the fields of a stamped ROS message in order. ROS 1 packs them, and CDR aligns each to its size.
class MessageReader {
 public:
  /// For a message that does not start with a header.
  struct Headless {};

  MessageReader(const Message& message, Headless) : bytes_(message.bytes) {
    if (message.encoding == "cdr") {
      take_encapsulation();
    } else if (message.encoding != "ros1") {
      malformed("its encoding is {}, and only cdr and ros1 can be read", excerpt(message.encoding));
    }
  }

  explicit MessageReader(const Message& message) : MessageReader(message, Headless()) {
    take_header(message);
  }

  void take_header(const Message& message) {
    if (!aligns()) get<std::uint32_t>();        // its number, in ROS 1
    const auto seconds = get<std::uint32_t>();  // signed in ROS 2
    time_ = aligns() ? static_cast<double>(static_cast<std::int32_t>(seconds)) : seconds;
    time_ += 1e-9 * get<std::uint32_t>();
    if (time_ == 0) time_ = message.log_time;  // some publishers leave it unset
    frame_ = text();
  }

  [[nodiscard]] double time() const { return time_; }  ///< s
  [[nodiscard]] std::string_view frame() const { return frame_; }
  [[nodiscard]] bool big_endian() const { return big_endian_; }
  [[nodiscard]] bool aligns() const { return alignment_ > 1; }

  std::string_view take(std::size_t count) {
    taken_ += count;
    return bytes_.take(count);
  }

  template <class T>
  T get() {
    const std::size_t alignment = std::min(sizeof(T), alignment_);
    take((alignment - taken_ % alignment) % alignment);
    return load<T>(take(sizeof(T)).data(), big_endian_);
  }

  std::string_view text() {
    const std::string_view stored = take(get<std::uint32_t>());
    return stored.substr(0, stored.find('\0'));
  }

  /// The length of a list of structures, before which version 2 of CDR puts their size.
  std::size_t list_length() {
    if (alignment_ == 4) get<std::uint32_t>();
    return get<std::uint32_t>();
  }

  template <int Size>
  Vector<Size> doubles() {
    Vector<Size> values;
    for (double& value : values) value = get<double>();
    return values;
  }

 private:
  void take_encapsulation() {
    const auto kind = load<std::uint16_t>(bytes_.take(4).data(), true);
    // The lowest bit is the byte order. The RTPS and XTypes standards number version 2 differently.
    constexpr unsigned plain = 0;
    constexpr unsigned rtps_plain_2 = 0x06;
    constexpr unsigned xtypes_plain_2 = 0x10;
    const unsigned family = kind & ~1U;
    const bool version_2 = family == rtps_plain_2 || family == xtypes_plain_2;
    if (family != plain && !version_2) malformed("it is not plain CDR: its kind is {}", kind);
    big_endian_ = kind == family;
    alignment_ = version_2 ? 4 : 8;
  }

  ByteReader bytes_;
  std::size_t taken_ = 0;
  std::size_t alignment_ = 1;  // at most
  bool big_endian_ = false;
  double time_ = 0;
  std::string_view frame_;
};

}  // namespace wayscan::detail

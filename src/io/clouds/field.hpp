#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "io/bytes.hpp"

namespace wayscan::detail {

/// In the order of ROS's PointField, which counts from 1.
enum class ScalarType : std::uint8_t { i8, u8, i16, u16, i32, u32, f32, f64, i64, u64, text };

inline constexpr std::array<std::string_view, 11> scalar_names{
    "int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64", "int64", "uint64", "text"};

inline std::size_t size_of(ScalarType type) {
  constexpr std::array<std::size_t, 11> sizes{1, 1, 2, 2, 4, 4, 4, 8, 8, 8, 0};
  return sizes.at(static_cast<std::size_t>(type));
}

/// One named value of each point. In a block of bytes, point i has it at offset + i * stride.
struct Field {
  std::string name;
  ScalarType type = ScalarType::text;
  std::size_t offset = 0;
  std::size_t stride = 0;
  std::size_t count = 1;  ///< only the first is read
  double scale = 1;       ///< value = stored * scale + shift
  double shift = 0;
};

/// Fills `values` from numbers that lie `stride` bytes apart.
inline void decode(ScalarType type, bool big_endian, const char* bytes, std::size_t stride,
                   std::span<double> values) {
  const auto as = [&]<class T>(T) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const char* const at = bytes + i * stride;
      values[i] = static_cast<double>(big_endian ? load<T>(at, true) : load<T>(at));
    }
  };
  switch (type) {
    // clang-format off
    case ScalarType::i8: return as(std::int8_t());
    case ScalarType::u8: return as(std::uint8_t());
    case ScalarType::i16: return as(std::int16_t());
    case ScalarType::u16: return as(std::uint16_t());
    case ScalarType::i32: return as(std::int32_t());
    case ScalarType::u32: return as(std::uint32_t());
    case ScalarType::f32: return as(float());
    case ScalarType::f64: return as(double());
    case ScalarType::i64: return as(std::int64_t());
    case ScalarType::u64: return as(std::uint64_t());
    case ScalarType::text: malformed("a field has an unknown type");
      // clang-format on
  }
}

}  // namespace wayscan::detail

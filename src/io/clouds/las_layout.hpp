// Where a LAS header has each entry, and what its numbers mean.
#pragma once

#include <array>
#include <cstdint>

namespace wayscan::detail::las {

inline constexpr std::size_t global_encoding = 6;
inline constexpr std::size_t version = 24;
inline constexpr std::size_t software = 58;
inline constexpr std::size_t header_size = 94;
inline constexpr std::size_t data_offset = 96;
inline constexpr std::size_t record_count = 100;
inline constexpr std::size_t point_format = 104;
inline constexpr std::size_t point_size = 105;
inline constexpr std::size_t count = 107;
inline constexpr std::size_t scales = 131;
inline constexpr std::size_t offsets = 155;
inline constexpr std::size_t shortest_header = 227;
inline constexpr std::size_t extended_records = 235;  // this and the next two from version 1.4 on
inline constexpr std::size_t extended_record_count = 243;
inline constexpr std::size_t wide_count = 247;
inline constexpr std::size_t wide_header = wide_count + sizeof(std::uint64_t);  // as far as it is read

inline constexpr unsigned waveform_version = 3;  // of 1.x: from here on, other data may follow the points
inline constexpr unsigned wide_version = 4;
inline constexpr unsigned first_wide_format = 6;
inline constexpr unsigned first_laz_format = 64;  // LAZ sets one of the two highest bits
inline constexpr unsigned wkt_bit = 0x10;         // of the global encoding
inline constexpr std::size_t point_flags = 15;    // where a point has them

/// Of the point formats 0 to 10, without any extra bytes.
inline constexpr std::array<std::size_t, 11> point_sizes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};

}  // namespace wayscan::detail::las

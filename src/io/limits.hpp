// What a reader accepts. Each limit is far above what any sensor or recorder produces.
#pragma once

#include <cstddef>

namespace wayscan::detail {

inline constexpr std::size_t max_cloud_points = 500'000'000;  ///< enough for a whole map
inline constexpr std::size_t max_image_pixels = 1U << 27U;
inline constexpr std::size_t max_fields = 1024;  ///< of a point, and columns of a table
inline constexpr std::size_t max_point_bytes = 1U << 20U;
inline constexpr std::size_t max_header_bytes = 1U << 18U;  ///< of a cloud file, a table or a bag's record
inline constexpr std::size_t max_line_bytes = 1U << 20U;
inline constexpr std::size_t max_chunk_bytes = 1U << 30U;  ///< of a bag's chunk or message, and of a pipe
inline constexpr std::size_t max_name_bytes = 1024;        ///< of a topic, type or field; the rest is cut
inline constexpr std::size_t max_metadata_bytes =
    1U << 24U;                                       ///< of a bag's YAML or a LAS record; the rest is cut
inline constexpr std::size_t max_frames = 4096;      ///< in a bag's static transforms
inline constexpr std::size_t max_channels = 65'536;  ///< topics times publishers, in one bag

}  // namespace wayscan::detail

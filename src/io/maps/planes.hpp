// The coding that a map's binary files share: planes of whole numbers, in a zstd frame.
#pragma once

#include <zstd.h>

#include <cmath>
#include <memory>
#include <utility>

#include "io/bags/unpack.hpp"
#include "io/bytes.hpp"
#include "io/input_file.hpp"
#include "wayscan/cloud/detail/voxel_table.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan::detail {

/// Whole numbers as differences from the one before, zigzagged, seven bits to a byte. Arithmetic wraps.
class PlaneWriter {
 public:
  void count(std::uint32_t value) {
    const std::uint32_t difference = value - std::exchange(previous_, value);
    std::uint32_t rest = difference << 1U ^ (0U - (difference >> 31U));
    for (; rest > 127; rest >>= 7U) bytes += static_cast<char>(rest | 128U);
    bytes += static_cast<char>(rest);
  }
  void whole(std::int32_t value) { count(static_cast<std::uint32_t>(value)); }
  void mean(float value, float step) {
    whole(floor_to_int(std::min(std::max(-2e9F, value / step), 2e9F) + 0.5F));  // NaN gives the least
  }
  void variance(float value, float step) { mean(std::sqrt(std::max(value, 0.0F)), 2 * step); }

  std::string bytes;

 private:
  std::uint32_t previous_ = 0;
};

class PlaneReader {
 public:
  explicit PlaneReader(ByteReader& bytes) : bytes_(bytes) {}

  void count(std::uint32_t& value) {
    std::uint32_t zigzag = 0;
    for (unsigned shift = 0;; shift += 7) {
      const auto byte = bytes_.get<std::uint8_t>();
      if (shift > 28) malformed("a number is too long");
      zigzag |= (byte & 127U) << shift;
      if (byte < 128) break;
    }
    value = previous_ += zigzag >> 1U ^ (0U - (zigzag & 1U));
  }
  void whole(std::int32_t& value) {
    std::uint32_t bits = 0;
    count(bits);
    value = static_cast<std::int32_t>(bits);
  }
  void mean(float& value, float step) {
    std::int32_t steps = 0;
    whole(steps);
    value = step * static_cast<float>(steps);
  }
  void variance(float& value, float step) {
    mean(value, 2 * step);
    value *= value;
  }

 private:
  ByteReader& bytes_;
  std::uint32_t previous_ = 0;
};

/// A power of two, so that rounding twice seldom moves a value twice.
inline float intensity_step(double mean_size) {
  constexpr double steps_in_mean = 32;  // at least
  return mean_size > 0 ? std::exp2(std::max(std::floor(std::log2(mean_size / steps_in_mean)), -60.0)) : 1;
}

inline void require_step(float step) {
  if (!(step > 0 && step < 1e9F)) malformed("its steps are out of range");
}

/// Makes one frame with a checksum, from a header and planes.
class FrameWriter {
 public:
  explicit FrameWriter(std::string_view header) {
    ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_checksumFlag, 1);
    pack(header, ZSTD_e_continue);
  }

  /// Calls fill(PlaneWriter&).
  void operator()(const auto& fill) {
    PlaneWriter plane;
    fill(plane);
    pack(plane.bytes, ZSTD_e_flush);  // a block of its own has a code of its own
  }

  std::string finish() {
    pack({}, ZSTD_e_end);
    return std::move(packed_);
  }

 private:
  void pack(std::string_view bytes, ZSTD_EndDirective end) {
    const std::size_t used = packed_.size();
    packed_.resize(used + ZSTD_compressBound(bytes.size()) + 64);
    ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
    ZSTD_outBuffer out{packed_.data(), packed_.size(), used};
    if (ZSTD_compressStream2(context_.get(), &out, &in, end) != 0) throw Error("cannot compress the map");
    packed_.resize(out.pos);
  }

  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context_{ZSTD_createCCtx(), ZSTD_freeCCtx};
  std::string packed_;
};

/// Reads such a frame, and throws Malformed.
class FrameReader {
 public:
  FrameReader(std::string_view packed, std::string_view signature, std::size_t most_bytes) {
    const auto [all, whole] = unpacker_.unpack(Compression::zstd, packed, most_bytes);
    if (!whole || !all.starts_with(signature)) malformed("it is cut short, or fails its checksum");
    bytes = ByteReader(all.substr(signature.size()));
  }
  FrameReader(const FrameReader&) = delete;
  FrameReader& operator=(const FrameReader&) = delete;

  /// A number of items, each of which takes a byte or more of what follows.
  std::size_t item_count() {
    const auto count = bytes.get<std::uint32_t>();
    if (count > bytes.rest().size()) malformed("it is too short for {} items", count);
    return count;
  }

  /// Calls fill(PlaneReader&).
  void operator()(const auto& fill) {
    PlaneReader plane(bytes);
    fill(plane);
  }

  void finish() const {
    if (!bytes.empty()) malformed("it has bytes after its last cell");
  }

  ByteReader bytes{{}};

 private:
  Unpacker unpacker_;
};

/// Returns decode(file) of one of a map's files, which messages call `what`. Throws FileError.
auto read_map_part(const std::filesystem::path& path, std::string_view what, const auto& decode) {
  constexpr std::string_view remedy = "restore it, or build the map again";
  if (!exists(path)) throw FileError(path, fmt::format("this {} of the map is missing; {}", what, remedy));
  InputFile file(path);
  try {
    return decode(file);
  } catch (const Malformed& error) {
    throw FileError(path, fmt::format("this {} is damaged ({}); {}", what, error.what(), remedy));
  }
}

}  // namespace wayscan::detail

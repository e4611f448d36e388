#pragma once

#include <string>
#include <string_view>

namespace wayscan::detail {

enum class Compression { none, lz4, zstd, bz2 };

inline constexpr std::string_view zstd_mark = "\x28\xB5\x2F\xFD";

/// Throws Malformed for a name that is not known.
Compression compression_named(std::string_view name);

/// Decompresses into a buffer that is reused, and that grows only as data comes out.
class Unpacker {
 public:
  struct Result {
    std::string_view bytes;  ///< valid until the next call
    bool whole;              ///< if not, the data is damaged, cut short or over `limit`
  };

  Result unpack(Compression compression, std::string_view packed, std::size_t limit);

 private:
  std::string buffer_;
};

}  // namespace wayscan::detail

#pragma once

#include "io/input_file.hpp"

namespace wayscan::detail {

enum class Signature { none, pcd, ply, las, ros1_bag, sqlite, mcap, zstd_bag, e57, capture };

/// What the first bytes say that a file is. Throws FileError for an empty file, and with advice for one that
/// must be unpacked or converted first.
Signature signature_of(InputFile& file);

/// The same for a path. It is `none` for a folder, and for a pipe, which can be read only once.
Signature signature_at(const std::filesystem::path& path);

inline bool is_bag(Signature signature) {
  return signature == Signature::ros1_bag || signature == Signature::sqlite || signature == Signature::mcap ||
         signature == Signature::zstd_bag;
}

}  // namespace wayscan::detail

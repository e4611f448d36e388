#pragma once

#include "io/input_file.hpp"

namespace wayscan::detail {

enum class Signature { none, pcd, ply, las, ros1_bag, sqlite, mcap, zstd_bag };

/// What the first bytes say that a file is. Throws FileError for an empty file, and with advice for one that
/// must be unpacked or converted first.
Signature signature_of(InputFile& file);

inline bool is_bag(Signature signature) {
  return signature == Signature::ros1_bag || signature == Signature::sqlite || signature == Signature::mcap ||
         signature == Signature::zstd_bag;
}

}  // namespace wayscan::detail

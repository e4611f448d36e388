#pragma once

#include "io/input_file.hpp"
#include "wayscan/core/error.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// The fault lies with the temporary folder, and not with the file.
class NoRoomToUnpack : public FileError {
 public:
  using FileError::FileError;
};

/// Unpacks whole zstd files into one temporary file. That has no name, so it is gone with its last reader
/// even if the program is killed.
class UnpackedCopies {
 public:
  /// The content of `packed`, under the same path. Of a damaged file it is the start, with a warning.
  InputFile add(InputFile& packed, const Notify& notify);

 private:
  std::shared_ptr<std::FILE> stream_;
  std::size_t size_ = 0;
};

}  // namespace wayscan::detail

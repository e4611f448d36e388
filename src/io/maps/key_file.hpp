// A map's key scans, in one file that is read from start to end.
#pragma once

#include <functional>

#include "wayscan/core/key_scan.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {

class KeyWriter {
 public:
  /// Points are rounded to a twentieth of `cell_size`.
  KeyWriter(const std::filesystem::path& folder, double cell_size);

  void add(const KeyScan& key);
  /// All the keys of another folder, as they are.
  void append(const std::filesystem::path& folder);
  void finish();

 private:
  OutputFile file_;
  float step_;  // m
};

/// Passes on the keys that `wanted` picks by their place in the file, or all. Throws FileError.
void read_key_file(const std::filesystem::path& folder, const std::function<void(const KeyScan&)>& take,
                   const std::function<bool(std::size_t)>& wanted = {});

}  // namespace wayscan::detail

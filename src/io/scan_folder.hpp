#pragma once

#include "wayscan/io/recording.hpp"

namespace wayscan::detail {

/// The cloud files of a recording, in order.
struct ScanFolder {
  std::filesystem::path folder{};
  std::vector<std::string> names{};
  std::vector<double> stamps{};  ///< s, one per name
  RecordingInfo info{};
};

/// Recognizes the layout at `path`, and finds its stamps and calibration. Throws FileError.
ScanFolder list_scans(const std::filesystem::path& path, const Notify& notify);

}  // namespace wayscan::detail

#pragma once

#include "wayscan/io/map_folder.hpp"

namespace wayscan::detail {

inline constexpr std::string_view map_format_name = "wayscan map";

void write_manifest(const std::filesystem::path& folder, const MapInfo& info);

/// Throws FileError, also for a version that is newer than this library.
MapInfo read_manifest(const std::filesystem::path& folder);

}  // namespace wayscan::detail

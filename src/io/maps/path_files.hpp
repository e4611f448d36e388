// A map's poses, graph and loops. Its georeference is the manifest's.
#pragma once

#include <filesystem>

#include "wayscan/graph/map_path.hpp"

namespace wayscan::detail {

void write_path_files(const std::filesystem::path& folder, const MapPath& path);
MapPath read_path_files(const std::filesystem::path& folder, std::size_t scans);

}  // namespace wayscan::detail

#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace wayscan::detail {

/// The names in a folder, without hidden ones. Numbers within them sort by value. Throws FileError.
std::vector<std::string> names_in(const std::filesystem::path& folder);

}  // namespace wayscan::detail

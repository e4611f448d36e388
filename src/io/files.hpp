#pragma once

#include <filesystem>
#include <fstream>
#include <string>

namespace wayscan::detail {

struct InputFile {
  std::ifstream stream;
  std::size_t size = 0;  ///< bytes
};

/// These throw FileError with the cause.
InputFile open_input(const std::filesystem::path& path);
std::string read_bytes(const std::filesystem::path& path);

/// Far above any sensor's sweep, and enough for a whole map.
inline constexpr std::size_t max_cloud_points = 500'000'000;

}  // namespace wayscan::detail

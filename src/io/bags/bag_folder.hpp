// Which files make up a bag.
#pragma once

#include <filesystem>
#include <vector>

#include "wayscan/io/notify.hpp"

namespace wayscan::detail {

/// The files of the bag at `path`, in order: those that its metadata.yaml lists, or else those in its folder.
/// It is empty if `path` is neither a bag nor a folder with one. Throws FileError.
std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path, const Notify& notify = {});

}  // namespace wayscan::detail

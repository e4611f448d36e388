#pragma once

#include "cli/viewer.hpp"

namespace wayscan::python {

/// A window of Rerun, or a file if one is named. Any thread may call it, with or without the GIL.
std::unique_ptr<cli::Viewer> open_viewer(const std::filesystem::path& file);

}  // namespace wayscan::python

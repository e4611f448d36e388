// The whole program as a function, which the Python package's command calls too.
#pragma once

namespace wayscan::cli {

/// Returns the exit status. It prints its errors, and sets handlers for signals, so call it once in a
/// process.
int run(int argc, const char* const* argv);

}  // namespace wayscan::cli

#pragma once

#include <atomic>
#include <functional>

namespace wayscan::python {

/// Runs long work, and sets `stop` at a Ctrl-C or another signal whose handler raises. Once the work has
/// returned, it throws what the handler raised. Call it without the GIL.
void run_interruptibly(const std::function<void(const std::atomic<bool>& stop)>& work);

}  // namespace wayscan::python

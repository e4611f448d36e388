#pragma once

#include <functional>
#include <string>

namespace wayscan {

/// Receives what a reader assumed or found odd, one line at a time. The library itself never prints.
using Notify = std::function<void(const std::string&)>;

}  // namespace wayscan

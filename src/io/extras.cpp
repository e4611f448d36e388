#include "io/extras.hpp"

namespace wayscan::detail {
namespace {

const Extras* installed_extras = nullptr;

const char* refusal_without(Extra extra) {
  switch (extra) {
    case Extra::capture:
      return "is a capture of network packets, which the Python package and its wayscan command read: "
             "pip install 'wayscan[ouster]' for an Ouster's, or pip install 'wayscan[velodyne]' for a "
             "Velodyne's";
    case Extra::ouster:
      return "has an Ouster's raw packets, which the Python package and its wayscan command decode: "
             "pip install 'wayscan[ouster]'";
    case Extra::velodyne:
      return "has a Velodyne's raw packets, which the Python package and its wayscan command decode: "
             "pip install 'wayscan[velodyne]'";
    case Extra::laz:
      return "is compressed LAZ, which the Python package and its wayscan command read and write: "
             "pip install 'wayscan[laz]'";
    case Extra::e57:
      break;
  }
  return "is an E57 file, which the Python package and its wayscan command read: pip install 'wayscan[e57]'";
}

}  // namespace

void install_extras(const Extras& extras) { installed_extras = &extras; }

const Extras& extras_for(Extra extra, const std::filesystem::path& path, std::string_view details) {
  if (installed_extras == nullptr)
    throw FileError(path, fmt::format("{}{}", refusal_without(extra), details));
  if (const std::string fault = installed_extras->fault(extra); !fault.empty())
    throw FileError(path, fmt::format("{} ({}){}", refusal_without(extra), fault, details));
  if (std::error_code unknown; is_fifo(path, unknown))
    throw FileError(path, "is of a format that cannot be read from a pipe; save it as a file first");
  return *installed_extras;
}

}  // namespace wayscan::detail

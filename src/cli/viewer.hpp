// What --view needs. The Python package lends it; the program alone has none.
#pragma once

#include <memory>

#include "wayscan/jobs/job.hpp"

namespace wayscan::cli {

/// Shows one job. Its members throw wayscan::Error.
class Viewer {
 public:
  virtual ~Viewer() = default;

  /// Sets those callbacks that show the job. They must not outlive this.
  virtual void watch(JobCallbacks& callbacks) = 0;
  /// Sends or saves what is left.
  virtual void close() = 0;
};

/// Returns job(), which must use `callbacks`. The viewer shows it, unless that is null.
template <class Job>
auto watch(std::unique_ptr<Viewer> viewer, JobCallbacks& callbacks, const Job& job) {
  if (viewer) viewer->watch(callbacks);
  auto result = job();
  if (viewer) viewer->close();
  return result;
}

/// Opens a window, or saves to `file` if that is not empty. It is set once, before any command runs.
inline std::unique_ptr<Viewer> (*open_viewer)(const std::filesystem::path& file) = nullptr;

inline constexpr const char* no_viewer =
    "viewing needs Rerun, which the Python package and its wayscan command use: pip install 'wayscan[view]'";

}  // namespace wayscan::cli

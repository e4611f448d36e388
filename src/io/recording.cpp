#include "wayscan/io/recording.hpp"

#include <set>

#include "io/scan_folder.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan {

class Recording::Source {
 public:
  Source(const std::filesystem::path& path, const RecordingOptions& options)
      : options_(options), scans_(detail::list_scans(path, options.notify)) {
    const std::size_t total = scans_.names.size();
    if (!options.topic.empty()) throw FileError(path, "has no topics: it is made of cloud files");
    if (options.first >= total) {
      throw FileError(path, "has " + std::to_string(total) + " scans, so there is no scan " +
                                std::to_string(options.first));
    }
    scans_.info.scans = std::min(options.count, (total - options.first - 1) / options.stride + 1);
  }

  [[nodiscard]] const RecordingInfo& info() const { return scans_.info; }

  bool read(Scan& scan) {
    if (done_ == scans_.info.scans) return false;
    const std::size_t i = options_.first + done_++ * options_.stride;
    scan.time = scans_.stamps[i];
    const std::filesystem::path path = scans_.folder / scans_.names[i];
    const Notify once = [&](const std::string& message) {
      if (options_.notify && said_.size() < 20 && said_.insert(message).second) options_.notify(message);
    };
    // Among others, an empty .bin is a sweep without returns.
    std::error_code unknown;
    if (scans_.info.scans > 1 && path.extension() == ".bin" && file_size(path, unknown) == 0) {
      once(path.string() + ": the file is empty");
      scan.cloud.clear();
      return true;
    }
    try {
      read_cloud(path, scan.cloud, once);
    } catch (const FileError&) {
      scan.cloud.clear();
      throw;
    }
    return true;
  }

 private:
  RecordingOptions options_;
  detail::ScanFolder scans_;
  std::size_t done_ = 0;
  std::set<std::string> said_;
};

Recording::Recording(std::unique_ptr<Source> source) : source_(std::move(source)) {}
Recording::Recording(Recording&&) noexcept = default;
Recording& Recording::operator=(Recording&&) noexcept = default;
Recording::~Recording() = default;

const RecordingInfo& Recording::info() const { return source_->info(); }
bool Recording::read(Scan& scan) { return source_->read(scan); }

Recording open_recording(const std::filesystem::path& path, const RecordingOptions& options) {
  detail::require(options.stride > 0, "the stride must be at least 1");
  return Recording(std::make_unique<Recording::Source>(path, options));
}

}  // namespace wayscan

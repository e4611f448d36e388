#include "live/session/scan_spool.hpp"

#include <fmt/format.h>

#include "io/scratch_folder.hpp"
#include "wayscan/core/detail/sweep_time.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail::live {
namespace {

std::filesystem::path new_spool_folder(const std::filesystem::path& map) {
  const std::string name = canonical(map).filename().string() + ".scans-XXXXXX";
  for (const std::filesystem::path& place :
       {canonical(map).parent_path(), std::filesystem::path(scratch_place())}) {
    if (std::string folder = place / name; mkdtemp(folder.data()) != nullptr) return folder;
  }
  throw FileError(map, "cannot make a folder for the scans beside it: " + system_cause());
}

}  // namespace

ScanSpool::ScanSpool(const std::filesystem::path& map)
    : folder_(new_spool_folder(map)), times_(folder_ / "times.txt") {}

std::filesystem::path ScanSpool::file_of(std::size_t position) const {
  return folder_ / fmt::format("{:07}.pcd", position);
}

bool ScanSpool::add(std::size_t index, std::shared_ptr<const Scan> scan, const OdometryStep& step) {
  constexpr std::size_t most_waiting = 100;  // scans; ten seconds of a stalled disk, and some 250 MB
  for (; !writing_.empty() && writing_.front().ready(); writing_.pop_front()) writing_.front().take();
  if (writing_.size() >= most_waiting) return false;
  writing_.push_back(
      writer_.start([this, scan = std::move(scan), entry = Entry{index, step}] { write(*scan, entry); }));
  return true;
}

void ScanSpool::write(const Scan& scan, Entry entry) {
  entry.time_origin = scan.cloud.time_origin + sweep_span(scan.cloud).first;
  write_cloud(file_of(size()), scan.cloud);
  times_ << fmt::format("{}", scan.time + entry.time_origin) << '\n' << std::flush;
  const std::scoped_lock lock(mutex_);
  entries_.push_back(std::move(entry));
}

void ScanSpool::flush() { writer_.wait(std::numeric_limits<double>::infinity()); }

void ScanSpool::remove() {
  flush();
  std::error_code ignored;
  remove_all(folder_, ignored);
}

std::size_t ScanSpool::size() const {
  const std::scoped_lock lock(mutex_);
  return entries_.size();
}

ScanSpool::Entry ScanSpool::entry(std::size_t position) const {
  const std::scoped_lock lock(mutex_);
  return entries_.at(position);
}

void ScanSpool::read(std::size_t position, PointCloud& cloud) const {
  read_cloud(file_of(position), cloud);
  cloud.time_origin = entry(position).time_origin;
}

}  // namespace wayscan::detail::live

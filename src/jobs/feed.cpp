#include "jobs/feed.hpp"

#include <fmt/format.h>

#include "jobs/outcome.hpp"

namespace wayscan::detail::jobs {

Feed::Feed(std::filesystem::path path, Monitor& monitor, Notify notify, const char* noun)
    : path_(std::move(path)), monitor_(monitor), notify_(std::move(notify)), noun_(noun) {}

bool Feed::next(std::size_t total, const std::function<void()>& read) {
  total_ = total;
  if (read_ == total) return false;
  interrupted_ = monitor_.cancelled();
  if (interrupted_) return false;
  ++read_;
  try {
    read();
    readable_ = true;
  } catch (const FileError& error) {
    if (total == 1) throw;
    if (++unreadable_ <= most_named && notify_) notify_(error.what());
    readable_ = false;
  }
  return true;
}

void Feed::require_any() const {
  if (read_ == 0) throw Cancelled("interrupted before the first scan");
  if (unreadable_ == read_) throw FileError(path_, fmt::format("none of its {} could be read", noun_));
}

void Feed::add_counts(Json& summary) const {
  summary["unreadable_scans"] = unreadable_;
  summary["interrupted"] = interrupted_;
}

void Feed::finish() const {
  if (interrupted_)
    throw Cancelled(fmt::format("interrupted; the results hold {} of {} {}", read_, total_, noun_));
  const std::string count =
      fmt::format("{} of its {} {} could not be read; the results hold the rest", unreadable_, read_, noun_);
  if (tolerated_one_in * unreadable_ > read_) throw FileError(path_, count);
  if (unreadable_ > 0) monitor_.note(path_.string() + ": " + count);
}

}  // namespace wayscan::detail::jobs

#include "cli/feed.hpp"

#include <atomic>
#include <csignal>

#include "cli/progress.hpp"

namespace wayscan::cli {
namespace {

std::atomic<bool> stop_signalled = false;

/// A second signal ends the program at once.
void request_stop(int signal) {
  stop_signalled = true;
  std::signal(signal, SIG_DFL);
}

}  // namespace

Feed::Feed(std::string path, Notify notify, const char* noun)
    : path_(std::move(path)), notify_(std::move(notify)), noun_(noun) {}

bool Feed::stop_requested() { return stop_signalled; }

bool Feed::next(std::size_t total, const std::function<void()>& read) {
  total_ = total;
  if (read_ == total) return false;
  interrupted_ = stop_signalled;
  if (interrupted_) return false;
  if (read_++ == 0) {
    for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, request_stop);
  }
  try {
    read();
    readable_ = true;
  } catch (const FileError& error) {
    if (total == 1) throw;
    if (++unreadable_ <= 20 && notify_) notify_(error.what());
    readable_ = false;
  }
  return true;
}

void Feed::require_any() const {
  if (read_ == 0) throw Interrupted("interrupted before the first scan");
  if (unreadable_ == read_) throw FileError(path_, fmt::format("none of its {} could be read", noun_));
}

void Feed::add_counts(Json& summary) const {
  summary["unreadable_scans"] = unreadable_;
  summary["interrupted"] = interrupted_;
}

void Feed::finish() const {
  if (interrupted_)
    throw Interrupted(fmt::format("interrupted; the results hold {} of {} {}", read_, total_, noun_));
  const std::string count =
      fmt::format("{} of its {} {} could not be read; the results hold the rest", unreadable_, read_, noun_);
  if (5 * unreadable_ > read_) throw FileError(path_, count);
  if (unreadable_ > 0) note(path_ + ": " + count);
}

}  // namespace wayscan::cli

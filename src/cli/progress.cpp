#include "cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>

namespace wayscan::cli {
namespace {

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

/// Replaces the bar, if there is one.
void show(const std::string& text) { std::fputs(((on_terminal() ? "\r\033[K" : "") + text).c_str(), stderr); }

}  // namespace

void note(const std::string& message) { show("wayscan: " + message + "\n"); }

Progress::~Progress() { show(""); }

void Progress::advance() {
  constexpr double redraw_period = 0.1;  // s; no one reads faster
  ++done_;
  const double now = clock_.seconds();
  if (now - drawn_at_ < redraw_period || !on_terminal()) return;
  drawn_at_ = now;
  const double rate = static_cast<double>(done_) / now;
  const auto left = static_cast<long>(static_cast<double>(total_ - done_) / rate);
  show(fmt::format("[{:<30}] {}/{}  {:.0f} scans/s  {}:{:02} left  {}", std::string(30 * done_ / total_, '#'),
                   done_, total_, rate, left / 60, left % 60, task_));
}

}  // namespace wayscan::cli

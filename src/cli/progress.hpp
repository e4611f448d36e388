// Everything that goes to standard error.
#pragma once

#include <string>

#include "wayscan/core/detail/stopwatch.hpp"

namespace wayscan::cli {

/// Prints one line. It may be called from any thread.
void note(const std::string& message);

/// A bar with the rate and the time left, shown on a terminal only.
class Progress {
 public:
  explicit Progress(std::size_t total, const char* task = "") : total_(total), task_(task) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void advance();

 private:
  std::size_t total_;
  const char* task_;
  std::size_t done_ = 0;
  detail::Stopwatch clock_;
  double drawn_at_ = 0;  // s
};

}  // namespace wayscan::cli

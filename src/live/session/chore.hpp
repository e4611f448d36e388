#pragma once

#include <sys/resource.h>
#include <unistd.h>

#include "pipeline/background.hpp"

namespace wayscan::detail::live {

/// Work that is only for show: one piece at a time, on a thread that gives way to the poses.
/// Declare it after all that the work uses.
class Chore {
 public:
  Chore() {
    constexpr int lowest_priority = 19;
    job_ = worker_.start([] { setpriority(PRIO_PROCESS, gettid(), lowest_priority); });
    worker_.wait(1);
  }

  /// It throws what the last piece threw.
  [[nodiscard]] bool idle() {
    if (job_.ready()) job_.take();
    return job_.empty();
  }

  void start(std::function<void()> work) { job_ = worker_.start(std::move(work)); }
  /// For long work to call now and then: it ends that when this is destroyed.
  void checkpoint() { worker_.leave_if_dropped(); }

 private:
  Pending<void> job_;
  Background worker_;
};

}  // namespace wayscan::detail::live

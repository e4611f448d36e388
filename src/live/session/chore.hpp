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
    if (earlier_job_.ready()) earlier_job_.take();
    if (job_.ready()) job_.take();
    return job_.empty();
  }

  /// Does `work` next, in the place of a piece that still waits. It throws what an earlier piece threw.
  void start(std::function<void()> work) {
    if (exchange_waiting(std::move(work))) return;
    static_cast<void>(idle());
    earlier_job_ = std::exchange(job_, worker_.start([this] { exchange_waiting({})(); }));
  }

  /// For long work to call now and then: it ends that when this is destroyed.
  void checkpoint() { worker_.leave_if_dropped(); }

 private:
  std::function<void()> exchange_waiting(std::function<void()> work) {
    const std::scoped_lock lock(mutex_);
    return std::exchange(waiting_, std::move(work));
  }

  std::mutex mutex_;
  std::function<void()> waiting_;
  Pending<void> earlier_job_;  // which may still run
  Pending<void> job_;
  Background worker_;
};

}  // namespace wayscan::detail::live

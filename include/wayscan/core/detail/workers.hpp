#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <memory>
#include <system_error>
#include <thread>
#include <vector>

#include "wayscan/core/detail/compiled.hpp"

namespace wayscan::detail {

/// Calls run(context, i) for each i below `count`.
struct Tasks {
  std::size_t count;
  const void* context;
  void (*run)(const void*, std::size_t);
};

/// The threads behind a `Threads`.
class Workers {
 public:
  explicit Workers(int count) : count_(count) {}
  virtual ~Workers() = default;

  [[nodiscard]] int count() const { return count_; }
  /// Returns when all are done. An exception reaches the caller.
  virtual void run(const Tasks& tasks) = 0;

 private:
  int count_;
};

/// Starts its threads anew for each loop, so short loops gain little.
class PlainWorkers final : public Workers {
 public:
  using Workers::Workers;

  void run(const Tasks& tasks) override {
    std::atomic<std::size_t> taken = 0;
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
    const auto work = [&] {
      try {
        for (std::size_t i = 0; !failed && (i = taken++) < tasks.count;) tasks.run(tasks.context, i);
      } catch (...) {
        if (!failed.exchange(true)) failure = std::current_exception();
      }
    };
    std::vector<std::thread> threads(std::min(tasks.count, static_cast<std::size_t>(count())) - 1);
    try {
      for (std::thread& thread : threads) thread = std::thread(work);
    } catch (const std::system_error&) {  // those that did start do the work
    }
    work();
    for (std::thread& thread : threads) {
      if (thread.joinable()) thread.join();
    }
    if (failure) std::rethrow_exception(failure);
  }
};

/// The threads to use, for a limit of which 0 means one per core.
constexpr int threads_within(int limit, int cores) { return limit == 0 ? cores : std::min(limit, cores); }

namespace plain {

inline std::shared_ptr<Workers> make_workers(int limit) {
  const int cores = std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
  return std::make_shared<PlainWorkers>(threads_within(limit, cores));
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* make_workers = &plain::make_workers;

}  // namespace wayscan::detail

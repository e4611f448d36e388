#include "wayscan/core/threads.hpp"

#include <oneapi/tbb/info.h>

#include "wayscan/core/error.hpp"

#ifdef WAYSCAN_PLAIN_THREADS
#include <atomic>
#include <future>
#include <vector>
#else
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#endif

namespace wayscan {

#ifdef WAYSCAN_PLAIN_THREADS
/// For ThreadSanitizer, which cannot see how a prebuilt oneTBB hands work over, and would call all of it a
/// race.
struct Threads::Arena {
  explicit Arena(int threads) : count(threads) {}

  template <class Task>
  void run(std::size_t tasks, const Task& task) const {
    std::atomic<std::size_t> taken = 0;
    const auto work = [&] {
      for (std::size_t i = 0; (i = taken.fetch_add(1, std::memory_order_relaxed)) < tasks;) task(i);
    };
    std::vector<std::future<void>> workers;
    for (int i = 1; i < count; ++i) workers.push_back(std::async(std::launch::async, work));
    work();
    for (std::future<void>& worker : workers) worker.get();
  }

  int count;
};
#else
struct Threads::Arena : tbb::task_arena {
  using task_arena::task_arena;

  template <class Task>
  void run(std::size_t tasks, const Task& task) {
    execute([&] { tbb::parallel_for(std::size_t{0}, tasks, task, tbb::simple_partitioner()); });
  }
};
#endif

Threads::Threads(int count) : count_(count) {
  detail::require(count >= 0, "the thread count must not be negative");
  if (count == 1) return;
  const int cores = tbb::info::default_concurrency();
  count_ = count == 0 ? cores : std::min(count, cores);
  if (count_ > 1) arena_ = std::make_shared<Arena>(count_);
}

void Threads::run(std::size_t tasks, const void* context, void (*task)(const void*, std::size_t)) const {
  const auto call = [&](std::size_t i) { task(context, i); };
  if (arena_ && tasks > 1) {
    arena_->run(tasks, call);
  } else {
    for (std::size_t i = 0; i < tasks; ++i) call(i);
  }
}

}  // namespace wayscan

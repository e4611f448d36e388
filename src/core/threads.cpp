#include "wayscan/core/threads.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "wayscan/core/error.hpp"

namespace wayscan {

struct Threads::Arena : tbb::task_arena {
  using task_arena::task_arena;
};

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
    arena_->execute([&] { tbb::parallel_for(std::size_t{0}, tasks, call, tbb::simple_partitioner()); });
  } else {
    for (std::size_t i = 0; i < tasks; ++i) call(i);
  }
}

}  // namespace wayscan

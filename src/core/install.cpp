// Puts oneTBB and the SIMD kernels in the place of the headers' plain versions.
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "wayscan/core/detail/workers.hpp"

namespace wayscan::detail {
namespace {

class ArenaWorkers final : public Workers {
 public:
  explicit ArenaWorkers(int threads) : Workers(threads), arena_(threads) {}

  void run(const Tasks& tasks) override {
    const auto task = [&](std::size_t i) { tasks.run(tasks.context, i); };
    arena_.execute([&] { tbb::parallel_for(std::size_t{0}, tasks.count, task, tbb::simple_partitioner()); });
  }

 private:
  tbb::task_arena arena_;
};

[[maybe_unused]] std::shared_ptr<Workers> make_arena(int limit) {
  return std::make_shared<ArenaWorkers>(threads_within(limit, tbb::info::default_concurrency()));
}

}  // namespace

bool install_core() noexcept {
  // Each shared library that is loaded later may ask again, while threads already read the pointers.
  static const bool installed = [] {
    install_kernels();
    // ThreadSanitizer cannot see how a prebuilt oneTBB hands work over, and would call all of it a race.
#ifndef WAYSCAN_PLAIN_THREADS
    make_workers = &make_arena;
#endif
    return true;
  }();
  return installed;
}

}  // namespace wayscan::detail

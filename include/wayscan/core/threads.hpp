#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>

#include "wayscan/core/detail/workers.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan {

/// A limit on threads, and the library's one parallel loop. With wayscan::core they are oneTBB's, and copies
/// share them. It converts from a count, so options read `{.threads = 4}`.
class Threads {
 public:
  /// At most `count` threads, the caller's included. 0 means one per core.
  Threads(int count = 1) {
    detail::require(count >= 0, "the thread count must not be negative");
    if (count != 1) workers_ = detail::make_workers(count);
  }

  [[nodiscard]] int count() const { return workers_ ? workers_->count() : 1; }

  /// Calls body(begin, end) on consecutive blocks of [0, size). The blocks do not depend on the thread
  /// count, so neither does a result that is kept per block. An exception reaches the caller.
  template <class Body>
  void for_blocks(std::size_t size, std::size_t block_size, const Body& body) const {
    const auto task = [&](std::size_t block) {
      body(block * block_size, std::min(size, (block + 1) * block_size));
    };
    run({(size + block_size - 1) / block_size, &task,
         [](const void* context, std::size_t block) { (*static_cast<decltype(&task)>(context))(block); }});
  }

  /// Calls both functions: side by side if a thread is free, and otherwise in order.
  template <class First, class Second>
  void both(const First& first, const Second& second) const {
    for_blocks(2, 1, [&](std::size_t which, std::size_t) { which == 0 ? first() : second(); });
  }

 private:
  void run(const detail::Tasks& tasks) const {
    if (count() > 1 && tasks.count > 1) return workers_->run(tasks);
    for (std::size_t i = 0; i < tasks.count; ++i) tasks.run(tasks.context, i);
  }

  std::shared_ptr<detail::Workers> workers_;
};

}  // namespace wayscan

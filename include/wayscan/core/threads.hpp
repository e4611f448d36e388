#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>

namespace wayscan {

/// A limit on threads, and the library's one parallel loop. Copies share the same workers.
/// It converts from a count, so options read `{.threads = 4}`.
class Threads {
 public:
  /// At most `count` threads, the caller's included. 0 means one per core.
  Threads(int count = 1);

  [[nodiscard]] int count() const { return count_; }

  /// Calls body(begin, end) on consecutive blocks of [0, size). The blocks do not depend on the thread
  /// count, so neither does a result that is kept per block. An exception reaches the caller.
  template <class Body>
  void for_blocks(std::size_t size, std::size_t block_size, const Body& body) const {
    const auto task = [&](std::size_t block) {
      body(block * block_size, std::min(size, (block + 1) * block_size));
    };
    run((size + block_size - 1) / block_size, &task,
        [](const void* context, std::size_t block) { (*static_cast<decltype(&task)>(context))(block); });
  }

  /// Calls both functions: side by side if a thread is free, and otherwise in order.
  template <class First, class Second>
  void both(const First& first, const Second& second) const {
    for_blocks(2, 1, [&](std::size_t which, std::size_t) { which == 0 ? first() : second(); });
  }

 private:
  struct Arena;

  void run(std::size_t tasks, const void* context, void (*task)(const void*, std::size_t)) const;

  int count_;
  std::shared_ptr<Arena> arena_;
};

}  // namespace wayscan

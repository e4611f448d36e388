#pragma once

#include <vector>

namespace wayscan::python {

/// The sole use of some objects. Work runs without the GIL, so Python's threads must take turns by this.
class Turn {
 public:
  /// Waits until all are free. It needs the GIL, and gives it up while it waits. Throws if this thread has
  /// one already, as when a callback uses the object that called it.
  explicit Turn(std::vector<const void*> objects);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

 private:
  std::vector<const void*> objects_;
};

}  // namespace wayscan::python

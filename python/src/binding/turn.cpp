#include "binding/turn.hpp"

#include <nanobind/nanobind.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "wayscan/core/error.hpp"

namespace wayscan::python {
namespace {

struct Users {
  std::mutex mutex;
  std::condition_variable freed;
  std::map<const void*, std::thread::id> of;

  static Users& all() {
    static auto* const users = new Users;  // a daemon thread may outlive static objects
    return *users;
  }

  /// All at once or none, so that two calls cannot wait for each other.
  bool take(const std::vector<const void*>& objects, std::chrono::milliseconds patience) {
    const auto is_free = [&](const void* object) {
      const auto user = of.find(object);
      if (user != of.end() && user->second == std::this_thread::get_id())
        throw Error("a callback must not use the object that is calling it");
      return user == of.end();
    };
    std::unique_lock lock(mutex);
    if (!freed.wait_for(lock, patience, [&] { return std::ranges::all_of(objects, is_free); })) return false;
    for (const void* object : objects) of[object] = std::this_thread::get_id();
    return true;
  }
};

}  // namespace

Turn::Turn(std::vector<const void*> objects) : objects_(std::move(objects)) {
  constexpr std::chrono::milliseconds between_signal_checks(50);
  if (objects_.empty() || Users::all().take(objects_, {})) return;
  while (PyErr_CheckSignals() == 0) {
    const nanobind::gil_scoped_release released;
    if (Users::all().take(objects_, between_signal_checks)) return;
  }
  throw nanobind::python_error();
}

Turn::~Turn() {
  if (objects_.empty()) return;
  Users& users = Users::all();
  const std::lock_guard lock(users.mutex);
  for (const void* object : objects_) users.of.erase(object);
  users.freed.notify_all();
}

}  // namespace wayscan::python

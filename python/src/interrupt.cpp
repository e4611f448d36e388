#include "interrupt.hpp"

#include <future>

#include "binding.hpp"

namespace wayscan::python {
namespace {

bool on_main_thread() {
  const nb::gil_scoped_acquire gil;
  const nb::module_ threading = nb::module_::import_("threading");
  return threading.attr("current_thread")().is(threading.attr("main_thread")());
}

std::exception_ptr run_signal_handlers() {
  const nb::gil_scoped_acquire gil;
  return PyErr_CheckSignals() == 0 ? nullptr : std::make_exception_ptr(nb::python_error());
}

}  // namespace

// Python handles signals on its main thread alone, which the work may not come back to. So that thread
// watches.
void run_interruptibly(const std::function<void(const std::atomic<bool>& stop)>& work) {
  constexpr std::chrono::milliseconds between_checks(20);
  std::atomic<bool> stop = false;
  if (!on_main_thread()) return work(stop);
  std::future<void> done = std::async(std::launch::async, [&] { work(stop); });
  while (done.wait_for(between_checks) != std::future_status::ready) {
    if (const std::exception_ptr raised = run_signal_handlers()) {
      stop = true;
      done.wait();
      std::rethrow_exception(raised);
    }
  }
  done.get();
}

}  // namespace wayscan::python

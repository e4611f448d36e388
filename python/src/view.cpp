// Lends wayscan.view to the program's --view, and to the jobs.
#include "view.hpp"

#include "call_back.hpp"

namespace wayscan::python {
namespace {

template <class Work>
auto viewing(const Work& work) {
  return in_python(work, [](const nb::python_error& error) { return Error(cause_of(error)); });
}

class RerunViewer final : public cli::Viewer {
 public:
  explicit RerunViewer(nb::handle viewer) : viewer_(share(viewer)) {}
  RerunViewer(const RerunViewer&) = delete;
  RerunViewer& operator=(const RerunViewer&) = delete;

  /// The view of a job that threw is kept too, and its error is the one that counts.
  ~RerunViewer() override {
    try {
      close();
    } catch (const std::exception&) {
    }
  }

  void watch(JobCallbacks& callbacks) override {
    add_to(callbacks.scan, "scan");
    add_to(callbacks.loops, "loops");
    add_to(callbacks.map, "map");
  }

  void close() override {
    if (!std::exchange(closed_, true)) call("close");
  }

 private:
  template <class... Arguments>
  void call(const char* method, const Arguments&... arguments) const {
    viewing([&] { nb::handle(viewer_.get()).attr(method)(to_python(arguments)...); });
  }

  template <class... Arguments>
  void add_to(std::function<void(Arguments...)>& callback, const char* method) const {
    callback = [this, method, own = callback](Arguments... arguments) {
      if (own) own(arguments...);
      call(method, arguments...);
    };
  }

  SharedObject viewer_;
  bool closed_ = false;
};

nb::object viewer_class() {
  try {
    return package_name("wayscan.view", "Viewer");
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_ImportError)) throw;
    throw Error(std::string(cli::no_viewer) + " (" + from_python<std::string>(nb::str(error.value())) + ")");
  }
}

}  // namespace

std::unique_ptr<cli::Viewer> open_viewer(const std::filesystem::path& file) {
  return viewing([&] {
    return std::make_unique<RerunViewer>(viewer_class()(file.empty() ? nb::none() : to_python(file)));
  });
}

void bind_view(nb::module_& /*module*/) { cli::open_viewer = open_viewer; }

}  // namespace wayscan::python

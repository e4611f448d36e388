// Python's functions as std::function. Any thread may call, copy and drop them, without the GIL.
#pragma once

#include <functional>

#include "binding/containers.hpp"
#include "wayscan/io/notify.hpp"

namespace wayscan::python {

/// A reference that takes the GIL when its last copy goes.
using SharedObject = std::shared_ptr<PyObject>;
SharedObject share(nb::handle object);
SharedObject share_callable(nb::handle function);

/// None is an empty function. What the function raises comes out of the call that it was passed to.
template <class Result, class... Arguments>
struct ConvertFunction {
  using Function = std::function<Result(Arguments...)>;
  static Function from(nb::handle value) {
    if (value.is_none()) return {};
    return [function = share_callable(value)](Arguments... arguments) -> Result {
      const nb::gil_scoped_acquire gil;
      const nb::object result = nb::handle(function.get())(to_python(arguments)...);
      if constexpr (std::same_as<Result, bool>) {
        return static_cast<bool>(nb::bool_(nb::handle(result)));
      } else if constexpr (!std::is_void_v<Result>) {
        return from_python<Result>(result);
      }
    };
  }
  /// Only the defaults of options go this way, and those are empty.
  static nb::object to(const Function& /*function*/, Export /*how*/) { return nb::none(); }
  static std::string hint(bool /*input*/) {
    std::string result = "object";
    if constexpr (!std::is_void_v<Result>) result = Convert<Result>::hint(true);
    return "collections.abc.Callable[[" + joined({Convert<std::decay_t<Arguments>>::hint(false)...}, ", ") +
           "], " + result + "] | None";
  }
};

template <class Result, class... Arguments>
struct Convert<std::function<Result(Arguments...)>> : ConvertFunction<Result, Arguments...> {};

/// Without a function, notes are warnings of the logger "wayscan".
template <>
struct Convert<Notify> : ConvertFunction<void, const std::string&> {
  static Notify from(nb::handle value);
};

}  // namespace wayscan::python

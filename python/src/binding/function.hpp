// Binds a C++ function: its arguments are converted, and then it runs without the GIL.
#pragma once

#include <any>

#include "binding/call.hpp"

namespace wayscan::python {

template <class T>
struct Parameter {
  static ParameterType type() { return {.hint = &Convert<T>::hint}; }
  static auto read(Call& call) {
    const nb::handle given = call.next();
    try {
      auto value = Convert<T>::from(given);
      if constexpr (BoundClass<T>) {
        if (bound_type<T>.changes) call.needs_turn(value.object);
        return std::pair<nb::object, T*>(value.object, &value.get());
      } else {
        return value;
      }
    } catch (...) {
      rethrow_naming(call.current_name());
    }
  }
  template <class Held>
  static decltype(auto) pass(Held& held) {
    if constexpr (BoundClass<T>) {
      return *held.second;
    } else {
      return std::move(held);
    }
  }
};

template <class T>
struct Parameter<Keywords<T>> {
  static ParameterType type() { return {.keywords = &field_table<T>}; }
  static Keywords<T> read(Call& call) {
    Keywords<T> options{};
    call.fill(static_cast<T*>(&options));
    return options;
  }
  static Keywords<T>&& pass(Keywords<T>& held) { return std::move(held); }
};

template <class Result, class... Arguments>
struct Signature {
  /// A function that takes or gives Python's own objects keeps the GIL.
  static constexpr bool needs_gil =
      (std::derived_from<Result, nb::handle> || ... || std::derived_from<Arguments, nb::handle>);

  template <class Function, bool Constructs, std::size_t... I>
  static nb::object run(const Function& function, Call& call, std::index_sequence<I...> /*indices*/) {
    [[maybe_unused]] std::tuple<decltype(Parameter<Arguments>::read(call))...> held{
        Parameter<Arguments>::read(call)...};
    const auto work = [&]() -> Result {
      const Work working(call, needs_gil);
      return std::invoke(function, Parameter<Arguments>::pass(std::get<I>(held))...);
    };
    if constexpr (Constructs) {
      new (call.storage()) Result(work());
    } else if constexpr (std::is_void_v<Result>) {
      work();
    } else {
      return give_to_python(work());
    }
    return nb::none();
  }

  template <bool Constructs, class Function>
  static Binding bind(const Function& function) {
    Binding binding{.function = function, .types = {Parameter<Arguments>::type()...}};
    binding.run = [](const std::any& stored, Call& call) {
      return run<Function, Constructs>(*std::any_cast<Function>(&stored), call,
                                       std::index_sequence_for<Arguments...>());
    };
    if constexpr (!Constructs && !std::is_void_v<Result>) binding.result_hint = &Convert<Result>::hint;
    return binding;
  }
};

template <class... Types>
using PlainSignature = Signature<std::remove_cvref_t<Types>...>;

template <class Result, class... Arguments>
PlainSignature<Result, Arguments...> signature_of(Result (*)(Arguments...));
template <class Result, class Owner, class... Arguments>
PlainSignature<Result, Owner, Arguments...> signature_of(Result (Owner::*)(Arguments...));
template <class Result, class Owner, class... Arguments>
PlainSignature<Result, Owner, Arguments...> signature_of(Result (Owner::*)(Arguments...) const);
/// For a function, a member function, or a lambda that captures nothing.
template <bool Constructs = false, class Function>
Binding binding_of(Function function) {
  if constexpr (std::is_class_v<Function>) {
    return decltype(signature_of(+function))::template bind<Constructs>(function);
  } else {
    return decltype(signature_of(function))::template bind<Constructs>(function);
  }
}

/// `parameters` is as in Python, such as "path, *, level=0", and leaves out those that are Keywords.
/// Functions of one name are overloads: the first that accepts the arguments runs.
template <class Function>
void def(nb::module_& module, const char* name, const char* parameters, Function function, const char* doc) {
  declare({module, name, parameters, doc, Role::function}, binding_of(function));
}

}  // namespace wayscan::python

// How a C++ type looks in Python. Unlike nanobind's casters, these say why they refuse a value.
#pragma once

#include <concepts>
#include <filesystem>
#include <limits>
#include <utility>

#include "binding/arrays.hpp"
#include "binding/turn.hpp"
#include "wayscan/core/threads.hpp"

namespace wayscan::python {

/// How a value goes to Python.
struct Export {
  nb::handle owner{};  ///< keeps it alive and in place, so that it need not be copied
  bool exact = false;  ///< for pickle: in a form that comes back bit for bit
};

/// What is known of a class or an enum once it is bound.
struct BoundType {
  nb::handle type{};
  std::string name = "Unbound";
  std::string other_inputs{};                      ///< as " | str"
  nb::object (*from_other)(nb::handle) = nullptr;  ///< makes an instance of those
  bool changes = false;                            ///< so calls take turns

  /// The instance that a value is or stands for.
  [[nodiscard]] nb::object instance(nb::handle value) const;
  [[nodiscard]] std::string hint(bool input) const { return input ? name + other_inputs : name; }
};

template <class T>
inline BoundType bound_type;

template <class T>
struct Instance {
  nb::object object;
  [[nodiscard]] T& get() const { return *nb::cast<T*>(object); }
};

/// Each has `from`, which throws WrongType or InvalidArgument, `to`, and the type's name in a stub.
/// This one is for bound classes.
template <class T>
struct Convert {
  static Instance<T> from(nb::handle value) { return {bound_type<T>.instance(value)}; }
  static nb::object to(const T& value, Export how) {
    if (!how.owner.is_valid()) return nb::cast(value, nb::rv_policy::copy);
    if constexpr (std::copy_constructible<T>) {
      if (bound_type<T>.changes) return nb::cast(value, nb::rv_policy::copy);  // or its owner would change
    }
    return nb::cast(&value, nb::rv_policy::reference_internal, how.owner);
  }
  static std::string hint(bool input) { return bound_type<T>.hint(input); }
};

template <class T>
concept BoundClass = std::same_as<decltype(Convert<T>::from({})), Instance<T>>;

/// The object itself, for a method that returns it.
template <class T>
struct Convert<Instance<T>> {
  static Instance<T> from(nb::handle value) { return Convert<T>::from(value); }
  static nb::object to(const Instance<T>& value, Export /*how*/) { return value.object; }
  static std::string hint(bool input) { return Convert<T>::hint(input); }
};

template <class T>
T from_python(nb::handle value) {
  if constexpr (BoundClass<T>) {
    const Instance<T> instance = Convert<T>::from(value);
    if (!bound_type<T>.changes) return instance.get();
    const Turn turn({instance.object.ptr()});
    return instance.get();
  } else {
    return Convert<T>::from(value);
  }
}

template <class T>
nb::object to_python(const T& value, Export how = {}) {
  return Convert<T>::to(value, how);
}

/// The same without a copy: Python takes the value over.
template <class T>
nb::object give_to_python(T value) {  // NOLINT(performance-unnecessary-value-param): most types are moved
  if constexpr (BoundClass<T>) {
    return nb::cast(std::move(value), nb::rv_policy::move);
  } else if constexpr (std::is_trivially_destructible_v<T>) {
    return to_python(value);
  } else {
    const T* const kept = new T(std::move(value));
    const nb::capsule owner(kept, [](void* address) noexcept { delete static_cast<T*>(address); });
    return to_python(*kept, {owner});
  }
}

/// Call it in a handler. It throws the same again, and if that is a refusal, with a name before its message.
[[noreturn]] void rethrow_naming(const std::string& name);

template <std::derived_from<nb::handle> Object>
struct Convert<Object> {
  static Object from(nb::handle value) { return nb::cast<Object>(value); }
  static nb::object to(const Object& value, Export /*how*/) { return nb::borrow(value); }
  static std::string hint(bool /*input*/) { return "typing.Any"; }
};

template <>
struct Convert<bool> {
  static bool from(nb::handle value);
  static nb::object to(bool value, Export /*how*/) { return nb::bool_(value); }
  static std::string hint(bool /*input*/) { return "bool"; }
};

/// A Python int, from whatever may serve as an index.
nb::object whole_number(nb::handle value, nb::handle least, nb::handle most);

template <std::integral Whole>
struct Convert<Whole> {
  using Limits = std::numeric_limits<Whole>;
  static Whole from(nb::handle value) {
    return nb::cast<Whole>(whole_number(value, to(Limits::min(), {}), to(Limits::max(), {})));
  }
  static nb::object to(Whole value, Export /*how*/) { return nb::cast(value); }
  static std::string hint(bool /*input*/) { return "int"; }
};

double real_number(nb::handle value);

template <std::floating_point Real>
struct Convert<Real> {
  static Real from(nb::handle value) { return static_cast<Real>(real_number(value)); }
  static nb::object to(Real value, Export /*how*/) { return nb::float_(static_cast<double>(value)); }
  static std::string hint(bool /*input*/) { return "float"; }
};

/// Bytes that are no UTF-8, as in a damaged file, are escaped as in Python's file names.
template <>
struct Convert<std::string> {
  static std::string from(nb::handle value);
  static nb::object to(const std::string& value, Export how);
  static std::string hint(bool /*input*/) { return "str"; }
};

template <>
struct Convert<std::filesystem::path> {
  static std::filesystem::path from(nb::handle value);
  static nb::object to(const std::filesystem::path& value, Export how);
  static std::string hint(bool input) { return input ? "str | os.PathLike[str]" : "pathlib.Path"; }
};

template <>
struct Convert<Threads> {
  static Threads from(nb::handle value) { return from_python<int>(value); }
  static nb::object to(const Threads& value, Export /*how*/) { return nb::int_(value.count()); }
  static std::string hint(bool /*input*/) { return "int"; }
};

/// The place of a member, or of its name, in an enum.
std::size_t enum_index(const BoundType& type, nb::handle value);
nb::object enum_member(const BoundType& type, std::size_t index);

template <class Enum>
  requires std::is_enum_v<Enum>
struct Convert<Enum> {
  static Enum from(nb::handle value) { return static_cast<Enum>(enum_index(bound_type<Enum>, value)); }
  static nb::object to(Enum value, Export /*how*/) {
    return enum_member(bound_type<Enum>, static_cast<std::size_t>(value));
  }
  static std::string hint(bool input) { return bound_type<Enum>.hint(input); }
};

void bind_enum(BoundType& bound, nb::module_& module, const char* name,
               std::initializer_list<const char*> members, const char* doc);

/// Binds an enum whose values count from 0. Its members are also strings, and their names may stand for them.
template <class Enum>
void enumeration(nb::module_& module, const char* name, std::initializer_list<const char*> members,
                 const char* doc) {
  bind_enum(bound_type<Enum>, module, name, members, doc);
}

}  // namespace wayscan::python

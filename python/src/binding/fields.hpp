// One table of a struct's fields gives its keywords, its attributes, its stub, its repr and its pickle.
#pragma once

#include "binding/callbacks.hpp"

namespace wayscan::python {

/// What a table needs to know of a field's type.
struct FieldType {
  void (*set)(void* field, nb::handle value);
  nb::object (*get)(const void* field, Export how);
  std::string (*hint)(bool input);
  bool (*is_literal)(const void* field);  ///< so that a signature can show it, without NumPy
  bool set_when_absent;                   ///< to None, whose meaning differs from the C++ default
};

template <class T>
bool is_literal(const T& value) {
  if constexpr (std::floating_point<T>) {
    return std::isfinite(value);
  } else if constexpr (requires { value.has_value(); }) {
    return !value || is_literal(*value);
  } else {
    return std::is_scalar_v<T> || std::convertible_to<T, std::string> || std::same_as<T, Threads> ||
           requires { value.target_type(); };
  }
}

template <class T>
inline constexpr FieldType field_type{
    [](void* field, nb::handle value) { *static_cast<T*>(field) = from_python<T>(value); },
    [](const void* field, Export how) { return to_python(*static_cast<const T*>(field), how); },
    &Convert<T>::hint, [](const void* field) { return is_literal(*static_cast<const T*>(field)); },
    std::same_as<T, Notify>};

struct Field {
  std::string name;
  std::string doc;
  std::size_t offset = 0;  ///< bytes
  const FieldType* type = nullptr;

  void set(void* object, nb::handle value) const;
  [[nodiscard]] nb::object get(const void* object, Export how = {}) const;
  /// As in "voxel_size: float = 0.0".
  [[nodiscard]] std::string parameter(const void* defaults) const;
};

struct FieldTable {
  struct Part {
    std::string name;
    std::size_t offset = 0;  ///< bytes
    const FieldTable* table = nullptr;
    bool always_prefixed = false;
    std::vector<std::string> without{};
  };

  const void* defaults = nullptr;
  std::vector<Field> own{};
  std::vector<Part> parts{};

  /// Its own fields, and then those of its parts. A name that is taken gets that of its part as a prefix.
  [[nodiscard]] std::vector<Field> flattened(const std::vector<std::string>& without = {}) const;
};

template <class T>
inline FieldTable field_table;

/// Fills the table of a struct. `Self` is the class that derives from this.
template <class T, class Self>
class Fields {
 public:
  Fields() { field_table<T>.defaults = &defaults(); }

  template <class Member, class Owner>
  Self& field(const char* name, Member Owner::*member, const char* doc = "") {
    field_table<T>.own.push_back({name, doc, offset_of(&(defaults().*member)), &field_type<Member>});
    return static_cast<Self&>(*this);
  }

  /// Takes in the fields of a member, but for the fields and parts that `without` names, at any depth.
  template <class Member>
  Self& nested(const char* name, Member T::*member, const std::vector<std::string>& without = {}) {
    return add({name, offset_of(&(defaults().*member)), &field_table<Member>, false, without});
  }

  /// The same, each as `name`_field.
  template <class Member>
  Self& prefixed(const char* name, Member T::*member, const std::vector<std::string>& without = {}) {
    return add({name, offset_of(&(defaults().*member)), &field_table<Member>, true, without});
  }

 protected:
  static const T& defaults() {
    static const T value{};
    return value;
  }
  static std::size_t offset_of(const void* member) {
    return static_cast<const char*>(member) - reinterpret_cast<const char*>(&defaults());
  }
  Self& add(const FieldTable::Part& part) {
    field_table<T>.parts.push_back(part);
    return static_cast<Self&>(*this);
  }
};

/// Declares a struct that Python sees only as keywords.
template <class T>
struct Options : Fields<T, Options<T>> {};

/// A parameter that is filled from keywords, by the table of T.
template <class T>
struct Keywords : T {};

}  // namespace wayscan::python

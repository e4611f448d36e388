// The two kinds of class: objects that do work and change, and records that hold results and do not.
#pragma once

#include "binding/function.hpp"

namespace wayscan::python {

/// `Self` is the class that derives from this. A function is as for `def`, and a method's takes the object
/// first.
template <class T, class Self>
class Methods {
 public:
  /// `make` returns the object.
  template <class Function>
  Self& init(const char* parameters, Function make, const char* doc = "") {
    return add_function({bound_type<T>.type, "__init__", parameters, doc, Role::constructor},
                        binding_of<true>(make));
  }

  template <class Function>
  Self& def(const char* name, const char* parameters, Function function, const char* doc) {
    return add_function({bound_type<T>.type, name, parameters, doc, Role::method}, binding_of(function));
  }

  /// For what the C++ class lets any thread call at any time.
  template <class Function>
  Self& def_any_thread(const char* name, const char* parameters, Function function, const char* doc) {
    return add_function({bound_type<T>.type, name, parameters, doc, Role::any_thread_method},
                        binding_of(function));
  }

  template <class Function>
  Self& def_static(const char* name, const char* parameters, Function function, const char* doc) {
    return add_function({bound_type<T>.type, name, parameters, doc, Role::function}, binding_of(function));
  }

  template <class Function>
  Self& property(const char* name, Function get, const char* doc) {
    return add_function({bound_type<T>.type, name, "", doc, Role::property}, binding_of(get));
  }

  /// Lets values of another type stand for it. `convert` makes an instance of them.
  Self& also_from(const std::string& hint, nb::object (*convert)(nb::handle)) {
    bound_type<T>.other_inputs = " | " + hint;
    bound_type<T>.from_other = convert;
    return static_cast<Self&>(*this);
  }

 private:
  Self& add_function(Declaration declaration, Binding binding) {
    declare(std::move(declaration), std::move(binding));
    return static_cast<Self&>(*this);
  }
};

/// An object with state. Calls from several threads take turns.
template <class T>
struct Class : Methods<T, Class<T>> {
  Class(nb::module_& module, const char* name, const char* doc) {
    bound_type<T> = {.type = nb::class_<T>(module, name, doc).release(), .name = name, .changes = true};
  }
};

struct RecordType {
  const BoundType* bound = nullptr;
  const FieldTable* table = nullptr;
  void (*construct)(void* storage, const void* original) = nullptr;
  std::function<void(const void*)> check{};
};

RecordType& declare_record(const RecordType& type);
/// Call it after `define_functions`, which may have given a record a constructor of its own.
void define_records();

/// A struct with an attribute for each field, a constructor that takes them, `replace`, a repr, == and
/// pickle. Its fields cannot be assigned, so their arrays are views, and any thread may read it.
template <class T, class... Base>
class Record : public Fields<T, Record<T, Base...>>, public Methods<T, Record<T, Base...>> {
 public:
  Record(nb::module_& module, const char* name, const char* doc)
      : type_(declare_record({&bound_type<T>, &field_table<T>, [](void* storage, const void* original) {
                                new (storage) T(*static_cast<const T*>(original));
                              }})) {
    bound_type<T> = {.type = nb::class_<T, Base...>(module, name, doc).release(), .name = name};
    (this->add({"base", this->offset_of(static_cast<const Base*>(&this->defaults())), &field_table<Base>}),
     ...);
  }

  /// `require` throws if fields that came from Python do not fit together.
  Record& check(void (*require)(const T&)) {
    type_.check = [require](const void* record) { require(*static_cast<const T*>(record)); };
    return *this;
  }

 private:
  RecordType& type_;
};

}  // namespace wayscan::python

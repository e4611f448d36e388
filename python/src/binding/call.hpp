// The part of a bound function that does not depend on its types.
#pragma once

#include <any>

#include "binding/fields.hpp"

namespace wayscan::python {

enum class Role {
  function,
  constructor,
  method,
  any_thread_method,  ///< it does not wait for its turn
  property,
};

struct Declaration {
  nb::handle scope;
  std::string name;
  std::string parameters;
  std::string doc;
  Role role = Role::function;
};

/// It has one of the two.
struct ParameterType {
  std::string (*hint)(bool input) = nullptr;
  const FieldTable* keywords = nullptr;
};

class Call;

struct Binding {
  std::any function{};
  std::vector<ParameterType> types{};
  nb::object (*run)(const std::any& function, Call& call) = nullptr;
  std::string (*result_hint)(bool input) = nullptr;
};

/// A function with its parameters worked out.
struct Overload {
  struct Named {
    std::string name;
    nb::handle fallback{};
  };

  Declaration declaration;
  Binding binding;
  std::vector<Named> named{};  ///< a method's begin with self
  std::size_t positional = 0;  ///< how many of them may be given by position
  std::vector<std::vector<Field>> keywords{};
};

/// Hands out the arguments of one call, in the order of the C++ parameters.
class Call {
 public:
  /// Throws WrongType for a missing, surplus or unknown argument.
  Call(const Overload& overload, nb::handle self, const nb::args& args, const nb::kwargs& kwargs);

  nb::handle next() { return values_[taken_++]; }
  [[nodiscard]] const std::string& current_name() const { return overload_.named[taken_ - 1].name; }
  /// Sets the next struct of options.
  void fill(void* options);
  void needs_turn(nb::handle object);
  /// Where a constructor puts its object.
  [[nodiscard]] void* storage() const { return nb::inst_ptr<void>(self_); }

  /// How many arguments were looked at.
  [[nodiscard]] std::size_t progress() const { return taken_ + filled_; }
  [[nodiscard]] bool started() const { return started_; }

 private:
  friend class Work;

  const Overload& overload_;
  nb::handle self_;
  const nb::kwargs& kwargs_;
  std::vector<nb::handle> values_;
  std::vector<const void*> changing_;
  std::size_t taken_ = 0;
  std::size_t filled_ = 0;
  bool started_ = false;
};

/// While it lasts, a call has its objects to itself, and other threads have the GIL.
class Work {
 public:
  Work(Call& call, bool needs_gil);

 private:
  Turn turn_;
  std::optional<nb::gil_scoped_release> released_;
};

/// Runs the first overload that accepts the arguments, or throws the refusal of the one that came closest.
nb::object dispatch(const std::vector<Overload>& overloads, nb::handle self, const nb::args& args,
                    const nb::kwargs& kwargs);

/// Signatures need all types and tables, so functions are collected first, and files may bind in any order.
void declare(Declaration declaration, Binding binding);
void define_functions();

/// The words for a keyword that is none of `known`, with the one that was probably meant.
std::string unknown_keyword(nb::handle keyword, const std::vector<std::string>& known);

}  // namespace wayscan::python

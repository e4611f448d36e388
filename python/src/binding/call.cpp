#include "binding/call.hpp"

namespace wayscan::python {
namespace {

void require_known_keywords(const Overload& overload, const nb::kwargs& kwargs) {
  if (kwargs.size() == 0) return;
  std::vector<std::string> known;
  known.reserve(overload.named.size());
  for (const Overload::Named& parameter : overload.named) known.push_back(parameter.name);
  for (const std::vector<Field>& fields : overload.keywords) {
    for (const Field& field : fields) known.push_back(field.name);
  }
  for (const auto [keyword, value] : kwargs) {
    if (std::ranges::count(known, from_python<std::string>(keyword)) == 0)
      throw WrongType(unknown_keyword(keyword, known));
  }
}

}  // namespace

std::string unknown_keyword(nb::handle keyword, const std::vector<std::string>& known) {
  const nb::object close =
      nb::module_::import_("difflib").attr("get_close_matches")(keyword, to_python(known), 1);
  const nb::str advice = nb::len(close) > 0 ? nb::str("; did you mean {!r}?").format(close[0]) : nb::str("");
  return nb::str("unexpected keyword argument {!r}{}").format(keyword, advice).c_str();
}

Call::Call(const Overload& overload, nb::handle self, const nb::args& args, const nb::kwargs& kwargs)
    : overload_(overload), self_(self), kwargs_(kwargs) {
  if (self.is_valid() && overload.declaration.role != Role::constructor) values_.push_back(self);
  const std::size_t most = overload.positional - values_.size();
  if (args.size() > most)
    throw WrongType("at most " + std::to_string(most) + " arguments may be given by position, not " +
                    std::to_string(args.size()));
  for (const nb::handle value : args) values_.push_back(value);
  require_known_keywords(overload, kwargs);
  for (std::size_t i = 0; i < overload.named.size(); ++i) {
    const auto& [name, fallback] = overload.named[i];
    const nb::handle by_name = PyDict_GetItemString(kwargs.ptr(), name.c_str());
    if (i < values_.size()) {
      if (by_name.is_valid()) throw WrongType("the argument '" + name + "' is given twice");
    } else {
      values_.push_back(by_name.is_valid() ? by_name : fallback);
      if (!values_.back().is_valid()) throw WrongType("the argument '" + name + "' is missing");
    }
  }
}

void Call::fill(void* options) {
  for (const Field& field : overload_.keywords[filled_++]) {
    const nb::handle value = PyDict_GetItemString(kwargs_.ptr(), field.name.c_str());
    if (value.is_valid()) {
      field.set(options, value);
    } else if (field.type->set_when_absent) {
      field.set(options, nb::none());
    }
  }
}

void Call::needs_turn(nb::handle object) {
  if (overload_.declaration.role != Role::any_thread_method) changing_.push_back(object.ptr());
}

Work::Work(Call& call, bool needs_gil) : turn_(call.changing_) {
  call.started_ = true;
  if (!needs_gil) released_.emplace();
}

nb::object dispatch(const std::vector<Overload>& overloads, nb::handle self, const nb::args& args,
                    const nb::kwargs& kwargs) {
  std::exception_ptr refusal;
  std::size_t furthest = 0;
  for (const Overload& overload : overloads) {
    std::optional<Call> call;
    try {
      return overload.binding.run(overload.binding.function, call.emplace(overload, self, args, kwargs));
    } catch (const std::runtime_error& error) {
      if (call && call->started()) throw;
      // A value of the right type came closer than one of the wrong type.
      const std::size_t reached =
          2 * (call ? call->progress() : 0) + (dynamic_cast<const WrongType*>(&error) ? 0 : 1);
      if (!refusal || reached > furthest) refusal = std::current_exception();
      furthest = std::max(furthest, reached);
    }
  }
  std::rethrow_exception(refusal);
}

}  // namespace wayscan::python

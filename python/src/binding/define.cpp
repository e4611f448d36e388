// Hands the declared functions to nanobind, each with its signature and its docstring.
#include <deque>
#include <ranges>

#include "binding/call.hpp"

namespace wayscan::python {
namespace {

/// Each entry has the overloads of one name.
std::deque<std::vector<Overload>>& declared_functions() {
  static auto* const functions = new std::deque<std::vector<Overload>>;  // Python may outlive static objects
  return *functions;
}

std::vector<std::string> split_parameters(std::string_view text) {
  std::vector<std::string> parts;
  for (const auto part : std::views::split(text, std::string_view(", ")))
    parts.emplace_back(part.begin(), part.end());
  return parts;
}

/// Fills `named` and `positional`, and returns those parameters as a stub has them.
std::vector<std::string> name_parameters(Overload& overload) {
  const Declaration& declaration = overload.declaration;
  std::vector<ParameterType> types = overload.binding.types;
  std::erase_if(types, [](const ParameterType& type) { return type.keywords != nullptr; });
  std::vector<std::string> shown;
  if (declaration.role != Role::function) shown.emplace_back("self");
  if (declaration.role != Role::function && declaration.role != Role::constructor)
    overload.named.push_back({"self"});
  overload.positional = types.size();
  const std::vector<std::string> parameters = split_parameters(declaration.parameters);
  if (overload.named.size() + parameters.size() - std::ranges::count(parameters, "*") != types.size())
    throw std::logic_error(declaration.name + " does not name each of its parameters");
  for (const std::string& parameter : parameters) {
    if (parameter == "*") {
      overload.positional = overload.named.size();
      shown.push_back(parameter);
      continue;
    }
    const std::size_t equals = parameter.find('=');
    Overload::Named named{parameter.substr(0, equals)};
    shown.push_back(named.name + ": " + types[overload.named.size()].hint(true));
    if (equals != std::string::npos) {
      const std::string fallback = parameter.substr(equals + 1);
      named.fallback = nb::module_::import_("ast").attr("literal_eval")(fallback.c_str()).release();
      shown.back() += " = " + fallback;
    }
    overload.named.push_back(named);
  }
  return shown;
}

/// Fills `keywords`, and adds them to the parameters that are shown and to the docstring.
void add_keywords(Overload& overload, std::vector<std::string>& shown) {
  std::string docs;
  for (const ParameterType& type : overload.binding.types) {
    if (!type.keywords) continue;
    for (const Field& field : overload.keywords.emplace_back(type.keywords->flattened())) {
      if (std::ranges::any_of(shown,
                              [&](const std::string& other) { return other.starts_with(field.name + ":"); }))
        throw std::logic_error(overload.declaration.name + " has two parameters named " + field.name);
      if (std::ranges::count(shown, "*") == 0) shown.emplace_back("*");
      shown.push_back(field.parameter(type.keywords->defaults));
      if (!field.doc.empty()) docs += "\n    " + field.name + ": " + field.doc;
    }
  }
  if (!docs.empty()) overload.declaration.doc += "\n\nKeyword Args:" + docs;
}

std::string complete_signature(Overload& overload) {
  std::vector<std::string> shown = name_parameters(overload);
  add_keywords(overload, shown);
  const auto hint = overload.binding.result_hint;
  return "def " + overload.declaration.name + "(" + joined(shown, ", ") + ") -> " +
         (hint ? hint(false) : "None");
}

void define(const std::vector<Overload>& all, const Declaration& one, const std::string& signature) {
  const nb::sig sig(signature.c_str());
  const auto method = [&all](nb::handle self, const nb::args& args, const nb::kwargs& kwargs) {
    const Declaration& first = all.front().declaration;
    if (first.role == Role::constructor && (!nb::isinstance(self, first.scope) || nb::inst_ready(self)))
      throw WrongType("__init__ needs a new object of its class");
    nb::object result = dispatch(all, self, args, kwargs);
    if (first.role == Role::constructor) nb::inst_mark_ready(self);
    return result;
  };
  if (one.role == Role::function) {
    nb::cpp_function_def(
        [&all](const nb::args& args, const nb::kwargs& kwargs) { return dispatch(all, {}, args, kwargs); },
        nb::scope(one.scope), nb::name(one.name.c_str()), sig, one.doc.c_str());
  } else if (one.role == Role::property) {
    const nb::object getter = nb::cpp_function(method, nb::is_method(), sig, one.doc.c_str());
    nb::setattr(one.scope, one.name.c_str(),
                nb::handle(&PyProperty_Type)(getter, nb::none(), nb::none(), one.doc.c_str()));
  } else {
    nb::cpp_function_def(method, nb::scope(one.scope), nb::name(one.name.c_str()), nb::is_method(), sig,
                         one.doc.c_str());
  }
}

}  // namespace

void declare(Declaration declaration, Binding binding) {
  auto& functions = declared_functions();
  const auto found = std::ranges::find_if(functions, [&](const std::vector<Overload>& overloads) {
    const Declaration& other = overloads.front().declaration;
    return other.scope.is(declaration.scope) && other.name == declaration.name;
  });
  (found == functions.end() ? functions.emplace_back() : *found)
      .push_back({std::move(declaration), std::move(binding)});
}

void define_functions() {
  for (std::vector<Overload>& overloads : declared_functions()) {
    for (Overload& overload : overloads)
      define(overloads, overload.declaration, complete_signature(overload));
  }
}

}  // namespace wayscan::python

// What every record can do, by its table of fields.
#include <deque>

#include "binding/classes.hpp"

namespace wayscan::python {
namespace {

bool is_array(nb::handle value) { return std::string_view(Py_TYPE(value.ptr())->tp_name) == "numpy.ndarray"; }

/// Long arrays and lists show only their size.
std::string brief(nb::handle value) {
  constexpr std::size_t most_shown = 6;  // as in a tangent
  if (is_array(value)) {
    if (nb::cast<std::size_t>(value.attr("size")) <= most_shown) return brief(value.attr("tolist")());
    return "<array " + shape_text(value) + ">";
  }
  if (nb::isinstance<nb::list>(value) && nb::len(value) > most_shown)
    return "<list of " + std::to_string(nb::len(value)) + ">";
  return nb::repr(value).c_str();
}

/// NaN means "not measured", and equals itself.
bool same_value(nb::handle a, nb::handle b) {
  if (is_array(a) || nb::isinstance<nb::float_>(a)) {
    return !b.is_none() && nb::bool_(nb::module_::import_("numpy").attr("array_equal")(a, b, true));
  }
  if (!nb::isinstance<nb::list>(a) && !nb::isinstance<nb::tuple>(a)) return !is_array(b) && a.equal(b);
  if (!a.type().is(b.type()) || nb::len(a) != nb::len(b)) return false;
  for (std::size_t i = 0; i < nb::len(a); ++i) {
    if (!same_value(a[i], b[i])) return false;
  }
  return true;
}

struct BoundRecord : RecordType {
  std::vector<Field> fields{};

  [[nodiscard]] const void* address(nb::handle self) const {
    if (!nb::isinstance(self, bound->type)) throw WrongType(bound->name, self);
    return nb::inst_ptr<void>(bound->instance(self));
  }

  /// Makes `self` a copy of `original` with other values. If it throws, `self` stays unusable.
  void build(nb::handle self, const void* original, const nb::dict& values) const {
    if (!nb::isinstance(self, bound->type) || nb::inst_ready(self))
      throw WrongType("a " + bound->name + " cannot be changed");
    void* const record = nb::inst_ptr<void>(self);
    construct(record, original);
    nb::inst_set_state(self, false, true);
    for (const auto [name, value] : values) field_named(name).set(record, value);
    if (check) check(record);
    nb::inst_mark_ready(self);
  }

  [[nodiscard]] const Field& field_named(nb::handle name) const {
    const auto field = std::ranges::find(fields, from_python<std::string>(name), &Field::name);
    if (field != fields.end()) return *field;
    std::vector<std::string> names(fields.size());
    std::ranges::transform(fields, names.begin(), &Field::name);
    throw WrongType(unknown_keyword(name, names));
  }

  void init(nb::handle self, const nb::args& args, const nb::kwargs& kwargs) const {
    if (args.size() > fields.size())
      throw WrongType(bound->name + " has only " + std::to_string(fields.size()) + " fields");
    for (std::size_t i = 0; i < args.size(); ++i) {
      const char* const name = fields[i].name.c_str();
      if (kwargs.contains(name)) throw WrongType("the argument '" + fields[i].name + "' is given twice");
      kwargs[name] = args[i];
    }
    build(self, table->defaults, kwargs);
  }

  [[nodiscard]] nb::object replace(nb::handle self, const nb::kwargs& changes) const {
    nb::object copy = nb::inst_alloc(bound->type);
    build(copy, address(self), changes);
    return copy;
  }

  [[nodiscard]] nb::object reduce(nb::handle self) const {
    nb::dict state;
    for (const Field& field : fields) state[field.name.c_str()] = field.get(address(self), {self, true});
    return nb::make_tuple(nb::module_::import_("copyreg").attr("__newobj__"), nb::make_tuple(self.type()),
                          state);
  }

  [[nodiscard]] nb::object repr(nb::handle self) const {
    std::vector<std::string> parts;
    parts.reserve(fields.size());
    for (const Field& field : fields)
      parts.push_back(field.name + "=" + brief(field.get(address(self), {self})));
    return to_python(bound->name + "(" + joined(parts, ", ") + ")");
  }

  [[nodiscard]] bool equals(nb::handle self, nb::handle other) const {
    return self.type().is(other.type()) && std::ranges::all_of(fields, [&](const Field& field) {
             return same_value(field.get(address(self), {self}), field.get(address(other), {other}));
           });
  }

  template <class Function>
  void method(const char* name, const std::string& rest, const char* doc, const Function& function) const {
    const std::string signature = std::string("def ") + name + rest;
    nb::cpp_function_def(function, nb::scope(bound->type), nb::name(name), nb::is_method(),
                         nb::sig(signature.c_str()), doc);
  }

  void define_attribute(const Field& field) const {
    const std::string signature = "def " + field.name + "(self) -> " + field.type->hint(false);
    const nb::object getter =
        nb::cpp_function([this, &field](nb::handle self) { return field.get(address(self), {self}); },
                         nb::is_method(), nb::sig(signature.c_str()), field.doc.c_str());
    nb::setattr(bound->type, field.name.c_str(),
                nb::handle(&PyProperty_Type)(getter, nb::none(), nb::none(), field.doc.c_str()));
  }

  void define() {
    fields = table->flattened();
    std::string parameters;
    std::string changes;
    for (const Field& field : fields) {
      define_attribute(field);
      parameters += ", " + field.parameter(table->defaults);
      changes += ", " + field.name + ": " + field.type->hint(true) + " = ...";
    }
    const nb::object constructor = bound->type.attr("__init__");
    if (Py_IS_TYPE(constructor.ptr(), &PyWrapperDescr_Type)) {  // it has none of its own

      method("__init__", "(self" + parameters + ") -> None", "Takes any of the fields.",
             [this](nb::handle self, const nb::args& args, const nb::kwargs& kwargs) {
               init(self, args, kwargs);
             });
    }
    method("replace", "(self" + (changes.empty() ? "" : ", *" + changes) + ") -> " + bound->name,
           "A copy with other values in some fields.",
           [this](nb::handle self, const nb::kwargs& kwargs) { return replace(self, kwargs); });
    method("__reduce__", "(self) -> tuple[typing.Any, ...]", "For pickle.",
           [this](nb::handle self) { return reduce(self); });
    method("__setstate__", "(self, state: dict[str, typing.Any], /) -> None", "For pickle.",
           [this](nb::handle self, const nb::dict& state) { build(self, table->defaults, state); });
    method("__repr__", "(self) -> str", "Shows the fields.", [this](nb::handle self) { return repr(self); });
    method("__eq__", "(self, other: object, /) -> bool", "Compares the fields. NaN equals NaN.",
           [this](nb::handle self, const nb::args& other) {
             return other.size() == 1 && equals(self, other[0]);
           });
    nb::setattr(bound->type, "__hash__", nb::none());
  }
};

std::deque<BoundRecord>& declared_records() {
  static auto* const records = new std::deque<BoundRecord>;  // Python may outlive static objects
  return *records;
}

}  // namespace

RecordType& declare_record(const RecordType& type) {
  return declared_records().emplace_back(BoundRecord{type});
}

void define_records() {
  for (BoundRecord& record : declared_records()) record.define();
}

}  // namespace wayscan::python

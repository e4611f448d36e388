#include "binding/fields.hpp"

namespace wayscan::python {

void Field::set(void* object, nb::handle value) const {
  try {
    type->set(static_cast<char*>(object) + offset, value);
  } catch (...) {
    rethrow_naming(name);
  }
}

nb::object Field::get(const void* object, Export how) const {
  return type->get(static_cast<const char*>(object) + offset, how);
}

std::string Field::parameter(const void* defaults) const {
  std::string shown = "...";
  if (type->is_literal(static_cast<const char*>(defaults) + offset)) {
    const nb::object value = get(defaults);
    shown = nb::repr(nb::getattr(value, "value", value)).c_str();  // of an enum, its name
  }
  return name + ": " + type->hint(true) + " = " + shown;
}

std::vector<Field> FieldTable::flattened(const std::vector<std::string>& without) const {
  const auto is_wanted = [&](const auto& entry) { return std::ranges::count(without, entry.name) == 0; };
  std::vector<Field> fields;
  std::ranges::copy_if(own, std::back_inserter(fields), is_wanted);
  for (const Part& part : parts) {
    if (!is_wanted(part)) continue;
    if (!part.table->defaults) throw std::logic_error("the options " + part.name + " have no table");
    std::vector<std::string> unwanted = without;
    unwanted.insert(unwanted.end(), part.without.begin(), part.without.end());
    for (Field& field : part.table->flattened(unwanted)) {
      if (part.always_prefixed || std::ranges::count(fields, field.name, &Field::name) > 0)
        field.name = part.name + "_" + field.name;
      field.offset += part.offset;
      fields.push_back(std::move(field));
    }
  }
  return fields;
}

}  // namespace wayscan::python

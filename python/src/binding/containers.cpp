#include "binding/containers.hpp"

namespace wayscan::python {

nb::list items_of(nb::handle value) {
  const bool is_text = nb::isinstance<nb::str>(value) || nb::isinstance<nb::bytes>(value);
  if (is_text || !nb::isinstance<nb::iterable>(value)) throw WrongType("a sequence", value);
  return nb::list(value);
}

std::string joined(const std::vector<std::string>& parts, const char* separator) {
  std::string text;
  for (const std::string& part : parts) text += (&part == parts.data() ? "" : separator) + part;
  return text;
}

}  // namespace wayscan::python

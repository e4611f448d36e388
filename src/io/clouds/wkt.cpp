// Well-known text for coordinate systems: nested lists of the form KEYWORD["text", number, KEYWORD[...]].
#include <cmath>

#include "io/clouds/coordinate_units.hpp"
#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

struct WktNode {
  std::string word{};  // a keyword in lower case, or a value
  std::vector<WktNode> items{};

  [[nodiscard]] bool is(Names keywords) const { return !items.empty() && is_one_of(word, keywords); }
  [[nodiscard]] std::string value(std::size_t i) const { return i < items.size() ? items[i].word : ""; }

  [[nodiscard]] const WktNode* child(Names keywords) const {
    const auto found = std::ranges::find_if(items, [&](const WktNode& item) { return item.is(keywords); });
    return found == items.end() ? nullptr : &*found;
  }

  /// The first at any depth, so a projected system comes before the geographic one that it is made from.
  [[nodiscard]] const WktNode* find(Names keywords) const {
    if (is(keywords)) return this;
    for (const WktNode& item : items) {
      const WktNode* const found = item.is({"targetcrs"}) ? nullptr : item.find(keywords);
      if (found != nullptr) return found;
    }
    return nullptr;
  }
};

/// Within quotes, a doubled quote is one that belongs to the text.
std::string_view take_wkt_word(std::string_view& text) {
  std::size_t end = 0;
  for (bool quoted = false;
       end < text.size() && (quoted || std::string_view(",[]()").find(text[end]) == std::string_view::npos);
       ++end)
    quoted = quoted != (text[end] == '"');
  const std::string_view word = trimmed(text.substr(0, end), " \t\r\n\"");
  text.remove_prefix(end);
  return word;
}

/// Takes items up to a closing bracket or the end. The top level may be a list too, as ESRI writes compounds.
std::vector<WktNode> take_wkt_list(std::string_view& text, std::size_t depth) {
  constexpr std::size_t deepest = 32;
  if (depth > deepest) malformed("its WKT is nested too deeply");
  const auto take = [&](std::string_view marks) {
    text = trimmed(text, " \t\r\n");
    const bool found = !text.empty() && marks.find(text.front()) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  std::vector<WktNode> items;
  do {
    WktNode& item = items.emplace_back(WktNode{std::string(take_wkt_word(text))});
    if (!take("[(")) continue;
    item = {lower_case(item.word), take_wkt_list(text, depth + 1)};
    if (!take("])")) malformed("its WKT lacks a closing bracket");
  } while (take(","));
  return items;
}

/// The unit that stands directly in a system or an axis.
std::optional<CoordinateUnit> wkt_unit(const WktNode* owner) {
  const WktNode* const node = owner == nullptr ? nullptr : owner->child({"unit", "lengthunit", "angleunit"});
  if (node == nullptr) return std::nullopt;
  const std::string name = lower_case(node->value(0));
  const double size = to_number(node->value(1)).value_or(0);
  // Some writers give a foot the size 1.
  const auto has = [&](std::string_view part) { return name.find(part) != std::string::npos; };
  if (size == 1 && (has("foot") || has("feet"))) return epsg_unit(has("us") ? epsg_survey_foot : epsg_foot);
  if (!std::isnormal(size) || size < 0) malformed("its WKT has a unit without a size");
  return CoordinateUnit{printable(node->value(0).substr(0, max_name_bytes)), size};
}

const WktNode* upright_axis(const WktNode& system) {
  const auto found = std::ranges::find_if(system.items, [](const WktNode& item) {
    return item.is({"axis"}) && is_one_of(lower_case(item.value(1)), {"up", "down"});
  });
  return found == system.items.end() ? nullptr : &*found;
}

/// Version 1 gives one unit for a system. Version 2 may instead give one for each axis.
std::optional<CoordinateUnit> first_wkt_unit(const WktNode& system) {
  const std::optional<CoordinateUnit> of_axis = wkt_unit(system.child({"axis"}));
  return of_axis ? of_axis : wkt_unit(&system);
}

CoordinateUnits horizontal_wkt_units(const WktNode& system) {
  const WktNode* const axes = system.child({"cs"});
  CoordinateUnits units{
      .geographic = system.is({"geogcs"}) || (axes != nullptr && lower_case(axes->value(0)) == "ellipsoidal"),
      .horizontal = first_wkt_unit(system),
      .vertical = wkt_unit(upright_axis(system))};
  if (units.horizontal) return units;
  const WktNode* const id = system.child({"authority", "id"});
  if (id == nullptr || lower_case(id->value(0)) != "epsg")
    return {units.geographic, {}, {}, "its WKT names no unit"};
  return units_of_epsg_system(to_count(id->value(1), std::numeric_limits<int>::max(), "an EPSG code"));
}

}  // namespace

CoordinateUnits units_in_wkt(std::string_view text) {
  text = text.substr(0, text.find('\0'));
  const WktNode all{"", take_wkt_list(text, 0)};
  const WktNode* const ground =
      all.find({"projcs", "geogcs", "geoccs", "local_cs", "projcrs", "projectedcrs", "derivedprojcrs",
                "geogcrs", "geographiccrs", "geodcrs", "geodeticcrs", "engcrs", "engineeringcrs"});
  const WktNode* const height = all.find({"vert_cs", "vertcs", "vertcrs", "verticalcrs"});
  CoordinateUnits units;
  if (ground != nullptr) {
    units = horizontal_wkt_units(*ground);
  } else if (!trimmed(all.value(0), "'").empty()) {
    units.unknown = "its WKT names no horizontal system";
  }
  if (height != nullptr) units.vertical = first_wkt_unit(*height);
  return units;
}

}  // namespace wayscan::detail

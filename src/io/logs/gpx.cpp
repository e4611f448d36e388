// GPX 1.0 and 1.1.
#include <expat.h>

#include <array>
#include <memory>

#include "io/logs/gnss_formats.hpp"
#include "io/malformed.hpp"
#include "io/text/dates.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

std::uint64_t xml_line(XML_Parser parser) {
#if XML_MAJOR_VERSION > 2 || XML_MINOR_VERSION >= 9
  return XML_GetCurrentLineNumber64(parser);
#else
  return XML_GetCurrentLineNumber(parser);
#endif
}

constexpr std::string_view xml_blanks = " \t\r\n";

/// The elements that hold a place, of which the first kind that a file has is its log.
constexpr std::array<std::string_view, 3> gpx_point_kinds{"trkpt", "rtept", "wpt"};

/// Without the prefix of its namespace.
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

/// Expat calls it from C, so it keeps its error instead of throwing it.
class GpxReader {
 public:
  std::array<std::vector<GnssFix>, gpx_point_kinds.size()> points;
  bool lacks_geoid = false;

  /// Returns false if the text ends before its last elements are closed.
  bool parse(std::string_view text) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
          static_cast<GpxReader*>(self)->open(local_name(name), attributes);
        },
        [](void* self, const char* name) { static_cast<GpxReader*>(self)->close(local_name(name)); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* part, int length) {
      static_cast<GpxReader*>(self)->content_.append(part, static_cast<std::size_t>(length));
    });
    XML_SetEntityDeclHandler(parser_.get(), [](void* self, auto...) {
      static_cast<GpxReader*>(self)->stop("it declares an entity, which GPX has no use for");
    });
    constexpr std::size_t piece = 1U << 24U;  // bytes; Expat counts them in an int
    for (; !text.empty(); text.remove_prefix(std::min(piece, text.size()))) {
      if (XML_Parse(parser_.get(), text.data(), static_cast<int>(std::min(piece, text.size())), 0) !=
          XML_STATUS_OK)
        malformed("line {}: {}", xml_line(parser_.get()),
                  error_.empty() ? XML_ErrorString(XML_GetErrorCode(parser_.get())) : error_);
    }
    const bool whole = XML_Parse(parser_.get(), nullptr, 0, 1) == XML_STATUS_OK;
    if (!error_.empty()) malformed("{}", error_);
    return whole;
  }

 private:
  void stop(const std::string& cause) {
    if (error_.empty()) error_ = cause;
    XML_StopParser(parser_.get(), XML_FALSE);
  }

  double number(std::string_view text) {
    text = trimmed(text, xml_blanks);
    const std::optional<double> value = to_number(text);
    if (!value && !text.empty()) stop(excerpt(text) + " is not a number");
    return value.value_or(not_measured);
  }

  void open(std::string_view name, const char** attributes) {
    ++depth_;
    content_.clear();
    const auto* const kind = std::ranges::find(gpx_point_kinds, name);
    if (point_depth_ > 0 || kind == gpx_point_kinds.end()) return;
    point_depth_ = depth_;
    kind_ = static_cast<std::size_t>(kind - gpx_point_kinds.begin());
    fix_ = {not_measured, {not_measured, not_measured, not_measured}};
    geoid_ = not_measured;
    for (; *attributes != nullptr; attributes += 2) {
      if (local_name(attributes[0]) == "lat") fix_.place.latitude = number(attributes[1]);
      if (local_name(attributes[0]) == "lon") fix_.place.longitude = number(attributes[1]);
    }
  }

  void close(std::string_view name) {
    // What lies deeper is an extension, whose names may mean anything.
    if (point_depth_ > 0 && depth_ == point_depth_ + 1) take_child(name, trimmed(content_, xml_blanks));
    if (depth_-- != point_depth_) return;
    point_depth_ = 0;
    lacks_geoid = lacks_geoid || (std::isnan(geoid_) && !std::isnan(fix_.place.altitude));
    if (!std::isnan(geoid_)) fix_.place.altitude += geoid_;
    points.at(kind_).push_back(fix_);
  }

  void take_child(std::string_view name, std::string_view content) {
    if (name == "ele") fix_.place.altitude = number(content);
    if (name == "geoidheight") geoid_ = number(content);
    if (name == "fix" && content == "none") fix_.place.latitude = not_measured;
    if (name == "fix" && content == "2d") fix_.place.altitude = not_measured;
    if (name != "time" || content.empty()) return;
    fix_.time = date_to_seconds(content).value_or(not_measured);
    if (std::isnan(fix_.time)) stop(excerpt(content) + " is not a time like 2011-09-26T13:10:51.158Z");
  }

  // All that is read is ASCII. As Latin-1, names in any other encoding pass, whichever the file declares.
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{XML_ParserCreate("ISO-8859-1"),
                                                                       XML_ParserFree};
  std::string content_;
  std::string error_;
  std::size_t depth_ = 0;
  std::size_t point_depth_ = 0;  // 0 outside a point
  std::size_t kind_ = 0;
  GnssFix fix_;
  double geoid_ = not_measured;  // m over the ellipsoid
};

}  // namespace

bool holds_gpx(std::string_view start) {
  return trimmed(start, xml_blanks).starts_with('<') &&
         (start.find("<gpx") != std::string_view::npos || start.find(":gpx") != std::string_view::npos);
}

std::vector<GnssFix> read_gpx(std::string_view text, const Notify& notify) {
  GpxReader reader;
  if (!reader.parse(trimmed(text, std::string_view(" \t\r\n\x1A\0", 6))))
    tell(notify, "is cut short; the points before that are read");
  auto* const log = std::ranges::find_if(reader.points, [](const auto& points) { return !points.empty(); });
  if (log == reader.points.end()) malformed("holds no GPX points");
  const auto lacks_time = [](const GnssFix& fix) { return std::isnan(fix.time); };
  if (!std::ranges::all_of(*log, lacks_time)) {
    if (const std::size_t missing = std::erase_if(*log, lacks_time))
      tell(notify, "{} points without a time are left out", missing);
  }
  if (reader.lacks_geoid) tell(notify, "{}", sea_level_note);
  return std::move(*log);
}

}  // namespace wayscan::detail

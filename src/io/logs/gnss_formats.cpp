#include "io/logs/gnss_formats.hpp"

#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

struct GnssTextFormat {
  decltype(&read_nmea) read;
  bool raw = false;  ///< binary data at the start of a receiver's log may look like UTF-16
};

std::optional<GnssTextFormat> gnss_text_format(InputFile& file) {
  return naming_file(file.path(), [&]() -> std::optional<GnssTextFormat> {
    const std::string start = read_text(file, max_header_bytes);
    if (holds_gpx(start)) return {{read_gpx}};
    if (holds_rtklib(start)) return {{read_rtklib}};
    if (holds_nmea(start)) return {{read_nmea}};
    if (holds_nmea(file.read_up_to(0, max_header_bytes))) return {{read_nmea, true}};
    return std::nullopt;
  });
}

}  // namespace

bool is_gnss_text(InputFile& file) { return gnss_text_format(file).has_value(); }

std::optional<std::vector<GnssFix>> read_gnss_text(InputFile& file, const Notify& notify) {
  const std::optional<GnssTextFormat> format = gnss_text_format(file);
  if (!format) return std::nullopt;
  const Notify named = [&](const std::string& note) { tell(notify, "{}: {}", file.path().string(), note); };
  return naming_file(file.path(), [&] {
    return format->raw ? format->read(file.read(0, file.size()), named)
                       : format->read(read_text(file), named);
  });
}

}  // namespace wayscan::detail

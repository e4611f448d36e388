// The Point Cloud Library's format: a text header, and then ascii, binary or LZF-compressed data.
#include <liblzf/lzf.h>

#include <map>

#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/point_rows.hpp"
#include "io/limits.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

class PcdHeader {
 public:
  explicit PcdHeader(InputFile& file) {
    const std::string text = read_text(file, max_header_bytes);
    Lines lines(text);
    for (Words words; !entries_.contains("data");) {
      if (!lines.next(words)) malformed("is not a whole PCD file: its header has no DATA line");
      const std::string key = lower_case(words[0]);
      entries_[key == "columns" ? "fields" : key].assign(words.begin() + 1, words.end());
    }
    last_line = lines.number();
    bytes = text.size() - lines.rest().size() + (file.read_up_to(0, 3) == utf8_mark ? 3 : 0);
    encoding = lower_case(entry("data", 0, ""));
    read_size();
    read_fields();
  }

  /// The line has x y z, and then a quaternion as w x y z. It is nothing if absent or the identity.
  [[nodiscard]] std::optional<Pose3> viewpoint(const Notify& notify) const {
    constexpr double rounding = 0.01;  // of a quaternion's length, as from two digits
    const auto line = entries_.find("viewpoint");
    if (line == entries_.end()) return std::nullopt;
    Vector<7> values = Vector<7>::Constant(std::nan(""));
    for (int i = 0; std::ssize(line->second) == values.size() && i < values.size(); ++i)
      values[i] = to_number(line->second[i]).value_or(values[i]);
    const Pose3::Quaternion rotation(values[3], values[4], values[5], values[6]);
    if (values.head<3>().isZero(0) && values.tail<3>().isZero(0)) return std::nullopt;
    if (values.allFinite() && std::abs(rotation.norm() - 1) < rounding)
      return Pose3(rotation, values.head<3>());
    tell(notify, "the PCD header's VIEWPOINT is not a position and a unit quaternion, so it is ignored");
    return std::nullopt;
  }

  std::vector<Field> fields;
  std::string encoding;
  std::size_t points = 0;
  std::size_t point_bytes = 0;
  std::size_t bytes = 0;
  std::size_t last_line = 0;

 private:
  /// Old headers leave out some lines, which then take their default.
  [[nodiscard]] std::string entry(const std::string& key, std::size_t i, const std::string& absent) const {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return absent;
    if (i >= found->second.size()) malformed("the header's '{}' line has too few entries", key);
    return found->second[i];
  }

  [[nodiscard]] std::size_t count(const std::string& key, std::size_t i, std::size_t absent,
                                  std::size_t limit) const {
    return to_count(entry(key, i, std::to_string(absent)), limit, fmt::format("the header's '{}'", key));
  }

  void read_size() {
    if (!entries_.contains("points") && !entries_.contains("width"))
      malformed("the header has no POINTS line");
    const std::size_t area = count("width", 0, 0, max_cloud_points) * count("height", 0, 1, max_cloud_points);
    points = count("points", 0, area, max_cloud_points);
  }

  void read_fields() {
    const std::map<std::string, std::string> kinds{{"f", "float"}, {"i", "int"}, {"u", "uint"}};
    const std::vector<std::string>& names = entries_["fields"];
    if (names.empty() || names.size() > max_fields)
      malformed("the header must list from 1 to {} FIELDS", max_fields);
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::size_t size = count("size", i, 4, 8);
      const auto kind = kinds.find(lower_case(entry("type", i, "f")));
      const auto type =
          std::ranges::find(scalar_names, kind == kinds.end() ? "" : kind->second + std::to_string(8 * size));
      const std::size_t values = count("count", i, 1, max_point_bytes);
      if (type == scalar_names.end() || values == 0)
        malformed("the field {} has an unknown TYPE, SIZE or COUNT", excerpt(names[i]));
      fields.push_back(
          {names[i], static_cast<ScalarType>(type - scalar_names.begin()), point_bytes, 0, values});
      point_bytes += size * values;
    }
    if (point_bytes > max_point_bytes)
      malformed("a point has {} bytes, over the limit of {}", point_bytes, max_point_bytes);
    // Compressed data is stored field by field.
    const bool by_field = encoding == "binary_compressed";
    for (Field& field : fields) {
      field.stride = by_field ? size_of(field.type) * field.count : point_bytes;
      if (by_field) field.offset *= points;
    }
  }

  std::map<std::string, std::vector<std::string>> entries_;
};

void read_pcd_ascii(InputFile& file, const PcdHeader& header, CloudBuilder& builder) {
  std::vector<std::size_t> first_column{0};
  for (const Field& field : header.fields) first_column.push_back(first_column.back() + field.count);
  if (header.points * first_column.back() > file.size())
    malformed("is cut short: its {} bytes cannot hold {} points", file.size(), header.points);

  const std::string text = read_text(file);
  Lines lines(text);
  while (lines.number() < header.last_line && lines.next()) {
  }
  const auto fail = [&](const std::string& cause) { throw FileError(file.path(), lines.number(), cause); };
  std::size_t rows = 0;
  for (Words words; lines.next(words); ++rows) {
    if (words.size() != first_column.back())
      fail(fmt::format("has {} columns, but the header says {}", words.size(), first_column.back()));
    builder.add_point([&](std::size_t field) {
      const std::optional<double> value = to_number(words[first_column[field]]);
      if (!value) fail(excerpt(words[first_column[field]]) + " is not a number");
      return *value;
    });
  }
  if (rows != header.points) malformed("has {} points, but its header says {}", rows, header.points);
}

void read_pcd_binary(InputFile& file, const PcdHeader& header, CloudBuilder& builder, const Notify& notify) {
  const std::size_t size = header.points * header.point_bytes;
  file.require(header.bytes, size);
  const auto zeros = [&](std::size_t offset, std::size_t count) {
    return file.read_up_to(offset, count).find_first_not_of('\0') == std::string_view::npos;
  };
  // Writers pad with zeros to a memory page: after the points, or in early versions before them.
  constexpr std::size_t page = 4096;
  std::size_t start = header.bytes;
  if (!zeros(start + size, page) && file.size() > start + size + 2) {
    if (start < page && file.size() == page + size && zeros(start, page - start)) {
      start = page;
    } else {
      tell(notify, "{}: {} bytes follow the {} points that its header counts", file.path().string(),
           file.size() - start - size, header.points);
    }
  }
  builder.add(file, start, header.points, header.point_bytes);
}

void read_pcd_compressed(InputFile& file, const PcdHeader& header, CloudBuilder& builder) {
  if (header.points == 0) return;
  ByteReader sizes(file.read(header.bytes, 8));
  const auto packed_size = sizes.get<std::uint32_t>();
  const auto size = sizes.get<std::uint32_t>();
  constexpr std::size_t best_ratio = 88;  // LZF's longest match takes 3 bytes and gives 264
  if (size != header.points * header.point_bytes || size > best_ratio * packed_size)
    malformed("the size of its compressed data does not fit its header");
  const std::string_view packed = file.read(header.bytes + 8, packed_size);
  std::string unpacked(size, 0);
  if (lzf_decompress(packed.data(), packed_size, unpacked.data(), size) != size)
    malformed("its compressed data is damaged");
  builder.add(unpacked, header.points);
}

}  // namespace

CloudDescription read_pcd(InputFile& file, PointCloud& cloud, const Notify& notify) {
  const PcdHeader header(file);
  CloudBuilder builder({"PCD, " + header.encoding, header.fields}, cloud);
  if (header.encoding == "ascii") {
    read_pcd_ascii(file, header, builder);
  } else if (header.encoding == "binary") {
    read_pcd_binary(file, header, builder, notify);
  } else if (header.encoding == "binary_compressed") {
    read_pcd_compressed(file, header, builder);
  } else {
    malformed("DATA must be ascii, binary or binary_compressed, not {}", excerpt(header.encoding));
  }
  CloudDescription description = builder.finish(notify);
  description.viewpoint = header.viewpoint(notify);
  return description;
}

std::string pcd_header(const RowFormat& format, std::size_t points) {
  std::array<std::string, 4> lines{"FIELDS", "SIZE", "TYPE", "COUNT"};
  for (const Field& field : format.fields()) {
    lines[0] += " " + field.name;
    lines[1] += " " + std::to_string(size_of(field.type));
    lines[2] += " F";
    lines[3] += " 1";
  }
  return fmt::format("VERSION 0.7\n{0}\nWIDTH {1}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {1}\nDATA {2}\n",
                     fmt::join(lines, "\n"), points, format.separator != 0 ? "ascii" : "binary");
}

void write_pcd(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  const RowFormat format = RowFormat::of(cloud, options.ascii ? ' ' : 0);
  write_point_rows(path, pcd_header(format, cloud.size()), cloud, format);
}

}  // namespace wayscan::detail

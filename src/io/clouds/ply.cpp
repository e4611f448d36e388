// The polygon file format: a text header that lists elements, of which the vertices are read.
#include "io/clouds/cloud_builder.hpp"
#include "io/clouds/formats.hpp"
#include "io/clouds/point_rows.hpp"
#include "io/limits.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

constexpr std::array<std::string_view, 8> ply_type_names{"char", "uchar", "short", "ushort",
                                                         "int",  "uint",  "float", "double"};

ScalarType ply_type(std::string_view word) {
  const std::string name = lower_case(word);
  for (std::size_t i = 0; i < static_cast<std::size_t>(ScalarType::text); ++i) {
    if (name == scalar_names[i] || (i < ply_type_names.size() && name == ply_type_names[i]))
      return static_cast<ScalarType>(i);
  }
  malformed("the header has the unknown type {}", excerpt(word));
}

struct PlyElement {
  std::size_t count = 0;
  std::vector<Field> fields{};
  std::vector<std::optional<ScalarType>> list_counts{};  // per field: the type of its length, if it is a list
  std::size_t least_bytes = 0;                           // of a row, with every list empty
  bool has_lists = false;

  void add_property(const Words& words) {
    const bool list = words.size() == 5 && lower_case(words[1]) == "list";
    if (!list && words.size() != 3) malformed("a property needs a type and a name");
    if (fields.size() == max_fields) malformed("an element has over {} properties", max_fields);
    fields.push_back({std::string(words.back()), ply_type(words[words.size() - 2]), least_bytes});
    list_counts.push_back(list ? std::optional(ply_type(words[2])) : std::nullopt);
    least_bytes += size_of(list_counts.back().value_or(fields.back().type));
    has_lists = has_lists || list;
  }
};

struct PlyHeader {
  std::string encoding;
  std::vector<PlyElement> elements;  // up to the vertices, which are the last
  std::size_t bytes = 0;
  std::size_t last_line = 0;

  explicit PlyHeader(InputFile& file) {
    const std::string text = read_text(file, max_header_bytes);
    Lines lines(text);
    std::optional<std::size_t> vertices;
    std::string key;
    for (Words words; key != "end_header";) {
      if (!lines.next(words)) malformed("is not a whole PLY file: its header has no end_header line");
      key = lower_case(words[0]);
      if (key == "format" && words.size() > 1) encoding = lower_case(words[1]);
      if (key == "property" && !elements.empty()) elements.back().add_property(words);
      if (key != "element") continue;
      if (words.size() != 3) malformed("an element needs a name and a count");
      const bool is_vertex = !vertices && lower_case(words[1]) == "vertex";
      if (is_vertex) vertices = elements.size();
      elements.push_back({to_count(words[2], (is_vertex ? 1 : 8) * max_cloud_points, "an element's count")});
    }
    if (!vertices) malformed("has no 'vertex' element");
    elements.resize(*vertices + 1);
    if (elements.back().fields.empty()) malformed("its vertices have no properties");
    std::erase_if(elements, [](const PlyElement& element) { return element.fields.empty(); });
    for (Field& field : elements.back().fields) field.stride = elements.back().least_bytes;
    last_line = lines.number();
    bytes = text.size() - lines.rest().size() + (file.read_up_to(0, 3) == utf8_mark ? 3 : 0);
  }
};

std::size_t list_length(double value) {
  if (!(value >= 0 && value <= max_point_bytes)) malformed("a list has the length {}", value);
  return static_cast<std::size_t>(value);
}

/// Finds the word of each property in a row, and returns how many words the row should have.
std::size_t locate_words(const PlyElement& element, const Words& words, std::vector<std::size_t>& positions) {
  std::size_t next = 0;
  for (std::size_t i = 0; i < element.fields.size(); ++i, ++next) {
    positions[i] = next;
    if (element.list_counts[i] && next < words.size())
      next += list_length(to_number(words[next]).value_or(-1));
  }
  return next;
}

void read_ply_ascii(InputFile& file, const PlyHeader& header, CloudBuilder& builder) {
  const PlyElement& vertices = header.elements.back();
  if (vertices.count * vertices.fields.size() > file.size())
    malformed("is cut short: its {} bytes cannot hold {} points", file.size(), vertices.count);
  const std::string text = read_text(file);
  Lines lines(text);
  while (lines.number() < header.last_line && lines.next()) {
  }
  const auto fail = [&](const std::string& cause) { throw FileError(file.path(), lines.number(), cause); };
  Words words;
  std::vector<std::size_t> positions(vertices.fields.size());
  for (const PlyElement& element : header.elements) {
    for (std::size_t row = 0; row < element.count; ++row) {
      if (!lines.next(words))
        malformed("is cut short: it has {} of an element's {} rows", row, element.count);
      if (&element != &vertices) continue;
      if (const std::size_t columns = locate_words(element, words, positions); columns != words.size())
        fail(fmt::format("has {} columns, but the header says {}", words.size(), columns));
      builder.add_point([&](std::size_t field) {
        const std::optional<double> value = to_number(words[positions[field]]);
        if (!value) fail(excerpt(words[positions[field]]) + " is not a number");
        return *value;
      });
    }
  }
}

/// Walks rows that differ in length, and returns their size. `builder` is null for rows that are skipped.
std::size_t walk_ply_rows(std::string_view bytes, const PlyElement& element, bool big_endian,
                          CloudBuilder* builder) {
  ByteReader reader(bytes);
  std::vector<double> values(element.fields.size());
  for (std::size_t row = 0; row < element.count; ++row) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const ScalarType type = element.list_counts[i].value_or(element.fields[i].type);
      decode(type, big_endian, reader.take(size_of(type)).data(), 0, {&values[i], 1});
      if (element.list_counts[i]) reader.take(list_length(values[i]) * size_of(element.fields[i].type));
    }
    if (builder != nullptr) builder->add_point([&](std::size_t field) { return values[field]; });
  }
  return bytes.size() - reader.rest().size();
}

void read_ply_binary(InputFile& file, const PlyHeader& header, bool big_endian, CloudBuilder& builder) {
  std::size_t offset = header.bytes;
  for (const PlyElement& element : header.elements) {
    const bool vertices = &element == &header.elements.back();
    file.require(offset, element.count * element.least_bytes);
    if (element.has_lists) {
      offset += walk_ply_rows(file.read(offset, file.size() - offset), element, big_endian,
                              vertices ? &builder : nullptr);
    } else {
      if (vertices) builder.add(file, offset, element.count, element.least_bytes);
      offset += element.count * element.least_bytes;
    }
  }
}

}  // namespace

CloudDescription read_ply(InputFile& file, PointCloud& cloud, const Notify& notify) {
  const PlyHeader header(file);
  if (!is_one_of(header.encoding, {"ascii", "binary_little_endian", "binary_big_endian"}))
    malformed("the format must be ascii, binary_little_endian or binary_big_endian, not {}",
              excerpt(header.encoding));
  const bool big_endian = header.encoding == "binary_big_endian";
  CloudBuilder builder({"PLY, " + header.encoding, header.elements.back().fields, big_endian}, cloud);
  header.encoding == "ascii" ? read_ply_ascii(file, header, builder)
                             : read_ply_binary(file, header, big_endian, builder);
  return builder.finish(notify);
}

void write_ply(const std::filesystem::path& path, const PointCloud& cloud, const WriteCloudOptions& options) {
  const RowFormat format = RowFormat::of(cloud, options.ascii ? ' ' : 0);
  std::string header = fmt::format("ply\nformat {} 1.0\nelement vertex {}\n",
                                   options.ascii ? "ascii" : "binary_little_endian", cloud.size());
  for (const Field& field : format.fields())
    header +=
        fmt::format("property {} {}\n", ply_type_names.at(static_cast<std::size_t>(field.type)), field.name);
  write_point_rows(path, header + "end_header\n", cloud, format);
}

}  // namespace wayscan::detail

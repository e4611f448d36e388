// The Point Cloud Library's format: a text header, and then ascii, binary or LZF-compressed data.
#include "io/pcd.hpp"

#include <liblzf/lzf.h>

#include <cstring>
#include <map>
#include <utility>

#include "io/files.hpp"
#include "io/point_fields.hpp"
#include "io/text.hpp"
#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

template <class T>
void decode(const char* bytes, std::size_t stride, std::span<double> values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    T value;
    std::memcpy(&value, bytes + i * stride, sizeof(T));
    values[i] = static_cast<double>(value);
  }
}

using Decoder = decltype(&decode<float>);

Decoder decoder_for(std::string_view type_and_size) {
  static const std::map<std::string_view, Decoder> decoders{
      {"f4", decode<float>},        {"f8", decode<double>},        {"i1", decode<std::int8_t>},
      {"i2", decode<std::int16_t>}, {"i4", decode<std::int32_t>},  {"i8", decode<std::int64_t>},
      {"u1", decode<std::uint8_t>}, {"u2", decode<std::uint16_t>}, {"u4", decode<std::uint32_t>},
      {"u8", decode<std::uint64_t>}};
  const auto found = decoders.find(type_and_size);
  return found == decoders.end() ? nullptr : found->second;
}

class PcdReader {
 public:
  explicit PcdReader(const std::filesystem::path& path)
      : path_(path), bytes_(read_text(path)), lines_(bytes_) {
    if (bytes_.empty()) fail("the file is empty");
    read_header();
    read_layout();
    const std::string encoding = entry("data", 0, "");
    if (encoding == "ascii") {
      read_ascii();
    } else if (encoding == "binary") {
      data_ = take(lines_.rest(), points_ * point_bytes_);
    } else if (encoding == "binary_compressed") {
      decompress();
    } else {
      fail("DATA must be ascii, binary or binary_compressed, not " + excerpt(encoding));
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() { return header_["fields"]; }

  /// Valid until the next call.
  std::span<double> values(std::size_t position) {
    Field& field = fields_[position];
    if (data_.empty()) return field.ascii;
    decoded_.resize(points_);
    if (unpacked_.empty()) {
      field.decoder(&data_[field.offset], point_bytes_, decoded_);
    } else {
      field.decoder(&data_[field.offset * points_], field.bytes, decoded_);  // stored field by field
    }
    return decoded_;
  }

 private:
  struct Field {
    Decoder decoder;
    std::size_t offset;  // bytes
    std::size_t bytes;
    std::size_t column;
    std::vector<double> ascii{};
  };

  [[noreturn]] void fail(const std::string& cause) const { throw FileError(path_, cause); }

  void read_header() {
    while (!header_.contains("data")) {
      if (!lines_.next() || header_.size() > 20) fail("is not a whole PCD file: its header has no DATA line");
      const std::string key = lower_case(lines_.fields()[0]);
      auto& words = header_[key == "columns" ? "fields" : key];
      words.clear();
      for (const std::string_view word : std::span(lines_.fields()).subspan(1))
        words.push_back(lower_case(word));
    }
  }

  /// Old headers leave out some lines, which then take their default.
  [[nodiscard]] std::string entry(const std::string& key, std::size_t i, const std::string& absent) const {
    const auto found = header_.find(key);
    if (found == header_.end()) return absent;
    if (i >= found->second.size()) fail("the header's " + excerpt(key) + " line has too few entries");
    return found->second[i];
  }

  [[nodiscard]] std::size_t whole_number(const std::string& key, std::size_t i, std::size_t absent,
                                         std::size_t limit) const {
    const std::string word = entry(key, i, std::to_string(absent));
    const double value = to_number(word).value_or(-1);
    if (!(value >= 0 && value <= static_cast<double>(limit)) || value != std::floor(value)) {
      fail("the header's " + excerpt(key) + " must be from 0 to " + std::to_string(limit) + ", not " +
           excerpt(word));
    }
    return static_cast<std::size_t>(value);
  }

  void read_layout() {
    if (!header_.contains("points") && !header_.contains("width")) fail("the header has no POINTS line");
    const std::size_t area =
        whole_number("width", 0, 0, max_cloud_points) * whole_number("height", 0, 1, max_cloud_points);
    points_ = whole_number("points", 0, area, max_cloud_points);
    if (names().empty() || names().size() > 1024) fail("the header must list from 1 to 1024 FIELDS");
    for (std::size_t i = 0; i < names().size(); ++i) {
      const std::size_t size = whole_number("size", i, 4, 8);
      const std::size_t count = whole_number("count", i, 1, 65536);
      const Decoder decoder = decoder_for(entry("type", i, "f") + std::to_string(size));
      if (decoder == nullptr || count == 0)
        fail("the field " + excerpt(names()[i]) + " has an unknown TYPE, SIZE or COUNT");
      fields_.push_back({decoder, point_bytes_, size * count, columns_});
      point_bytes_ += size * count;
      columns_ += count;
    }
  }

  [[nodiscard]] std::string_view take(std::string_view from, std::size_t size) const {
    if (from.size() < size) {
      fail("is cut short: it has " + std::to_string(from.size()) + " bytes of data where it needs " +
           std::to_string(size));
    }
    return from.substr(0, size);
  }

  void read_ascii() {
    std::size_t rows = 0;
    for (; lines_.next(); ++rows) {
      const auto& words = lines_.fields();
      if (words.size() != columns_) {
        throw FileError(path_, lines_.number(),
                        "has " + std::to_string(words.size()) + " columns, but the header says " +
                            std::to_string(columns_));
      }
      for (Field& field : fields_) {
        const std::optional<double> value = to_number(words[field.column]);
        if (!value)
          throw FileError(path_, lines_.number(), excerpt(words[field.column]) + " is not a number");
        field.ascii.push_back(*value);
      }
    }
    if (rows != points_)
      fail("has " + std::to_string(rows) + " points, but its header says " + std::to_string(points_));
  }

  void decompress() {
    if (points_ == 0) return;
    std::array<std::uint32_t, 2> sizes{};  // packed, unpacked
    std::memcpy(sizes.data(), take(lines_.rest(), sizeof(sizes)).data(), sizeof(sizes));
    const std::string_view packed = take(lines_.rest().substr(sizeof(sizes)), sizes[0]);
    constexpr std::size_t best_ratio = 88;  // LZF's longest match takes 3 bytes and gives 264
    if (sizes[1] != points_ * point_bytes_ || sizes[1] > best_ratio * packed.size()) {
      fail("the size of its compressed data does not fit its header");
    }
    unpacked_.resize(sizes[1]);
    if (lzf_decompress(packed.data(), sizes[0], unpacked_.data(), sizes[1]) != sizes[1])
      fail("its compressed data is damaged");
    data_ = unpacked_;
  }

  std::filesystem::path path_;
  std::string bytes_;
  Lines lines_;
  std::map<std::string, std::vector<std::string>> header_;
  std::vector<Field> fields_;
  std::size_t points_ = 0;
  std::size_t point_bytes_ = 0;
  std::size_t columns_ = 0;
  std::string unpacked_;
  std::string_view data_;
  std::vector<double> decoded_;
};

/// Zero, unless floats would lose millimetres: then a round place among the points.
double origin_for(std::span<const double> coordinates) {
  std::vector<double> sample;
  for (std::size_t i = 0; i < coordinates.size(); i += (coordinates.size() / 200) | 1U) {
    if (std::isfinite(coordinates[i]) && coordinates[i] != 0) sample.push_back(coordinates[i]);
  }
  const double middle = sample.empty() ? 0 : quantile(std::span(sample), 0.5);
  return std::abs(middle) > 8192 ? std::round(middle) : 0;
}

}  // namespace

void read_pcd(const std::filesystem::path& path, PointCloud& cloud, const Notify& notify) {
  PcdReader reader(path);
  const PointFields fields{reader.names(), [&](std::size_t i) { return reader.values(i); }};
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name(1, static_cast<char>('x' + axis));
    if (!fields.has(fields.find({name}))) throw FileError(path, "has no field '" + name + "'");
    const std::span<const double> values = fields.values(fields.find({name}));
    cloud.origin[axis] = origin_for(values);
    cloud.points.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      cloud.points[i][axis] = static_cast<float>(values[i] - cloud.origin[axis]);
  }
  cloud.intensities.clear();
  if (const std::size_t at = fields.find({"intensity", "reflectivity", "reflectance", "i"}); fields.has(at)) {
    const std::span<const double> values = fields.values(at);
    cloud.intensities.assign(values.begin(), values.end());
  }
  cloud.times = point_times(fields, notify);
}

void write_pcd(const std::filesystem::path& path, const PointCloud& cloud) {
  const bool wide = cloud.origin.norm() > 8192;
  std::array<std::string, 4> lines{"FIELDS x y z", wide ? "SIZE 8 8 8" : "SIZE 4 4 4", "TYPE F F F",
                                   "COUNT 1 1 1"};
  const auto add_field = [&](const char* name) {
    const std::array words{name, " 4", " F", " 1"};
    for (std::size_t i = 0; i < lines.size(); ++i) lines[i] += words[i];
  };
  if (cloud.has_intensity()) add_field(" intensity");
  if (cloud.has_time()) add_field(" time");
  const std::string count = std::to_string(cloud.size());
  std::string bytes = "VERSION 0.7\n";
  for (const std::string& line : lines) bytes += line + "\n";
  bytes += "WIDTH " + count + "\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS " + count + "\nDATA binary\n";

  OutputFile file(path);
  file.write(bytes);
  std::array<char, 65536> buffer;
  std::size_t used = 0;
  const auto put = [&](auto value) {
    std::memcpy(&buffer[used], &value, sizeof(value));
    used += sizeof(value);
  };
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    for (const double value : cloud.position(i)) wide ? put(value) : put(static_cast<float>(value));
    if (cloud.has_intensity()) put(cloud.intensities[i]);
    if (cloud.has_time()) put(cloud.times[i]);
    if (used + 64 > buffer.size()) file.write({buffer.data(), std::exchange(used, 0)});
  }
  file.write({buffer.data(), used});
  file.commit();
}

}  // namespace wayscan::detail

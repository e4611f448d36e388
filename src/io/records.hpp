// Values as bytes, exactly, for passing them between processes of one build. It is no format to keep.
// A struct takes part through an overload of `fields_of`, which ties its members.
#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "io/bytes.hpp"
#include "io/input_file.hpp"
#include "wayscan/core/pose3.hpp"
#include "wayscan/grid/tiled_grid.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {

/// For overloads of `fields_of` that serve both writing and reading.
template <class T, class Struct>
concept RecordOf = std::same_as<std::remove_const_t<T>, Struct>;

/// The last argument of `fields_of`, by which overloads are found for structs of any namespace.
struct Fields {};

auto fields_of(RecordOf<TileIndex> auto& index, Fields /*unused*/) { return std::tie(index.x, index.y); }

class RecordWriter {
 public:
  template <class T>
  void put(const T& value) {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      append_bytes(bytes, value);
    } else if constexpr (std::is_base_of_v<Eigen::DenseBase<T>, T>) {
      put(value.cols());
      for (Eigen::Index i = 0; i < value.size(); ++i) put(value.data()[i]);
    } else if constexpr (std::ranges::range<T>) {
      put(value.size());
      for (const auto& item : value) put(item);
    } else {
      std::apply([this](const auto&... fields) { (this->put(fields), ...); }, fields_of(value, Fields{}));
    }
  }
  template <class T>
  void put(const std::optional<T>& value) {
    put(value.has_value());
    if (value) put(*value);
  }
  void put(const std::filesystem::path& path) { put(path.string()); }
  void put(const Pose3& pose) {
    put(pose.quaternion().coeffs());
    put(pose.translation());
  }

  std::string bytes;
};

/// Throws Malformed.
class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : bytes_(bytes) {}

  template <class T>
  T get() {
    T value{};
    take(value);
    return value;
  }

 private:
  template <class T>
  void take(T& value) {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      value = bytes_.get<T>();
    } else if constexpr (std::is_base_of_v<Eigen::DenseBase<T>, T>) {
      const auto columns = static_cast<Eigen::Index>(count());
      if constexpr (T::ColsAtCompileTime == Eigen::Dynamic) value.resize(Eigen::NoChange, columns);
      for (Eigen::Index i = 0; i < value.size(); ++i) take(value.data()[i]);
    } else if constexpr (std::ranges::range<T>) {
      value.resize(count());
      for (auto& item : value) take(item);
    } else {
      std::apply([this](auto&... fields) { (this->take(fields), ...); }, fields_of(value, Fields{}));
    }
  }
  template <class T>
  void take(std::optional<T>& value) {
    if (get<char>() != 0) value = get<T>();
  }
  void take(std::filesystem::path& path) { path = get<std::string>(); }
  void take(Pose3& pose) {
    const Pose3::Quaternion turn(get<Vector<4>>());
    pose = {turn, get<Vector3>()};
  }

  std::size_t count() {
    const auto items = bytes_.get<std::size_t>();
    if (items > bytes_.rest().size()) malformed("it is cut off");
    return items;
  }

  ByteReader bytes_;
};

template <class T>
void write_record(const std::filesystem::path& path, const T& value) {
  RecordWriter writer;
  writer.put(value);
  write_file(path, writer.bytes);
}

/// Throws FileError.
template <class T>
T read_record(const std::filesystem::path& path) {
  InputFile file(path);
  return naming_file(path, [&] { return RecordReader(file.read(0, file.size())).get<T>(); });
}

}  // namespace wayscan::detail

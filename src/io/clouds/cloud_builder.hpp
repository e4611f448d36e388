// What the named fields of a point mean, whatever the format.
#pragma once

#include <optional>

#include "io/clouds/field.hpp"
#include "io/input_file.hpp"
#include "wayscan/io/cloud_file.hpp"

namespace wayscan::detail {

struct PointLayout {
  std::string format;
  std::vector<Field> fields{};
  bool big_endian = false;
  std::string time_unit{};  ///< where the format fixes it
};

/// Fills a cloud from stored points, a block at a time. It throws Malformed.
class CloudBuilder {
 public:
  CloudBuilder(PointLayout layout, PointCloud& cloud);

  /// Adds the first `count` points in `bytes`.
  void add(std::string_view bytes, std::size_t count);
  /// Adds `count` points that lie `row_bytes` apart, from `offset` on.
  void add(InputFile& file, std::size_t offset, std::size_t count, std::size_t row_bytes);

  /// Adds one point. `value_of` is given the position in the layout of each field that is needed.
  template <class ValueOf>
  void add_point(ValueOf value_of) {
    for (Column& column : columns_) {
      if (column.field) column.pending.push_back(value_of(*column.field));
    }
    if (columns_[0].pending.size() % block_points == 0) flush(false);
  }

  CloudDescription finish(const Notify& notify);

 private:
  static constexpr std::size_t block_points = 1024;  // few enough to stay in the cache between passes
  enum Role : std::size_t { x, y, z, intensity, time, nanoseconds, roles };

  struct Column {
    std::optional<std::size_t> field;
    std::vector<double> pending;
    std::optional<ScalarType> type;  // where that is not the declared one
  };

  [[nodiscard]] const Field& field(std::size_t role) const { return layout_.fields[*columns_[role].field]; }
  [[nodiscard]] bool is_plain_float(std::size_t role) const;
  void settle_time_type(std::string_view bytes, std::size_t count);
  void grow(std::size_t count);
  void decode_block(std::size_t role, const char* bytes, std::size_t first, std::size_t count);
  void copy_floats(const char* bytes, std::size_t first, std::size_t count);
  bool settle_origin(bool last);
  void flush(bool last);
  [[nodiscard]] CloudDescription describe() const;

  PointLayout layout_;
  PointCloud& cloud_;
  std::array<Column, roles> columns_;
  std::size_t size_ = 0;
  bool origin_settled_ = false;
  std::vector<std::size_t> valid_;  // positions in `pending`, until the origin is settled
  std::size_t searched_ = 0;
};

}  // namespace wayscan::detail

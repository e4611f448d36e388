#include "io/clouds/cloud_builder.hpp"

#include "io/clouds/point_times.hpp"
#include "io/limits.hpp"
#include "io/text/text.hpp"
#include "wayscan/core/detail/quantile.hpp"

namespace wayscan::detail {
namespace {

std::optional<std::size_t> find_field(const std::vector<std::string>& names, Names wanted) {
  for (const std::string_view name : wanted) {
    if (const auto at = std::ranges::find(names, name); at != names.end()) return at - names.begin();
  }
  return std::nullopt;
}

void check_point_count(std::size_t count) {
  if (count > max_cloud_points) malformed("has {} points, over the limit of {}", count, max_cloud_points);
}

}  // namespace

CloudBuilder::CloudBuilder(PointLayout layout, PointCloud& cloud)
    : layout_(std::move(layout)), cloud_(cloud) {
  std::vector<std::string> names;
  for (const Field& stored : layout_.fields) {
    names.push_back(lower_case(stored.name));
    if (names.back().starts_with("scalar_")) names.back().erase(0, 7);  // CloudCompare's prefix
  }
  for (const Role axis : {x, y, z}) {
    const std::string name(1, static_cast<char>('x' + axis));
    columns_[axis].field = find_field(names, {name});
    if (!columns_[axis].field)
      malformed("has no field '{}' among {}", name, excerpt(fmt::format("{}", fmt::join(names, " "))));
  }
  columns_[intensity].field = find_field(
      names, {"intensity", "intensities", "reflectivity", "reflectance", "remission", "signal", "i"});
  columns_[time].field = find_field(names, {"time_sec"});
  if (columns_[time].field) columns_[nanoseconds].field = find_field(names, {"time_nsec"});
  if (columns_[nanoseconds].field) {
    layout_.time_unit = "s";
  } else {
    columns_[time].field =
        find_field(names, {"t", "time", "timestamp", "time_stamp", "offset_time", "time_offset", "timestamps",
                           "times", "stamp", "point_time_offset", "gpstime", "gps_time"});
  }
  cloud_.origin.setZero();
}

void CloudBuilder::add(std::string_view bytes, std::size_t count) {
  if (count == 0) return;
  check_point_count(size_ + count);
  for (std::size_t role = 0; role < roles; ++role) {
    if (!columns_[role].field) continue;
    const Field& stored = field(role);
    if (stored.stride == 0 ||
        stored.offset + (count - 1) * stored.stride + size_of(columns_[role].type.value_or(stored.type)) >
            bytes.size())
      malformed("the field {} lies outside the points' data", excerpt(stored.name));
  }
  if (columns_[time].field && columns_[time].pending.empty()) settle_time_type(bytes, count);
  cloud_.points.reserve(size_ == 0 ? count : 0);
  if (columns_[time].field) columns_[time].pending.reserve(size_ == 0 ? count : 0);

  const bool floats = is_plain_float(x) && is_plain_float(y) && is_plain_float(z) &&
                      (!columns_[intensity].field || is_plain_float(intensity));
  for (std::size_t first = 0; first < count; first += block_points) {
    const std::size_t block = std::min(block_points, count - first);
    const bool direct = floats && origin_settled_ && cloud_.origin.isZero(0);
    for (std::size_t role = direct ? time : x; role < roles; ++role)
      decode_block(role, bytes.data(), first, block);
    direct ? copy_floats(bytes.data(), first, block) : flush(false);
  }
}

void CloudBuilder::add(InputFile& file, std::size_t offset, std::size_t count, std::size_t row_bytes) {
  check_point_count(count);
  file.require(offset, count * row_bytes);
  cloud_.points.reserve(count);
  if (columns_[intensity].field) cloud_.intensities.reserve(count);
  if (columns_[time].field) columns_[time].pending.reserve(count);
  const std::size_t rows_per_read = std::max<std::size_t>(131072 / row_bytes, 1);
  for (std::size_t first = 0; first < count; first += rows_per_read) {
    const std::size_t rows = std::min(rows_per_read, count - first);
    add(file.read(offset + first * row_bytes, rows * row_bytes), rows);
  }
}

void CloudBuilder::settle_time_type(std::string_view bytes, std::size_t count) {
  const Field& stored = field(time);
  const bool eight_bytes = size_of(stored.type) == 1 && stored.count == sizeof(double);
  const bool inside = stored.offset + sizeof(double) <= stored.stride &&
                      stored.offset + (count - 1) * stored.stride + sizeof(double) <= bytes.size();
  if (inside && (eight_bytes || stored.type == ScalarType::f64))
    columns_[time].type = eight_byte_type(stored, layout_.big_endian, bytes, count);
}

bool CloudBuilder::is_plain_float(std::size_t role) const {
  const Field& stored = field(role);
  return stored.type == ScalarType::f32 && !layout_.big_endian && stored.scale == 1 && stored.shift == 0;
}

/// The cloud keeps its old size until `finish`, so that a reused one is not filled with zeros first.
void CloudBuilder::grow(std::size_t count) {
  size_ += count;
  check_point_count(size_);
  if (cloud_.points.size() < size_) cloud_.points.resize(size_);
  if (columns_[intensity].field && cloud_.intensities.size() < size_) cloud_.intensities.resize(size_);
}

void CloudBuilder::decode_block(std::size_t role, const char* bytes, std::size_t first, std::size_t count) {
  if (!columns_[role].field) return;
  const Field& stored = field(role);
  std::vector<double>& pending = columns_[role].pending;
  pending.resize(pending.size() + count);
  const std::span<double> values = std::span(pending).last(count);
  decode(columns_[role].type.value_or(stored.type), layout_.big_endian,
         bytes + stored.offset + first * stored.stride, stored.stride, values);
  if (stored.scale == 1 && stored.shift == 0) return;
  for (double& value : values) value = value * stored.scale + stored.shift;
}

void CloudBuilder::copy_floats(const char* bytes, std::size_t first, std::size_t count) {
  const std::size_t start = size_;
  grow(count);
  const auto copy = [&]<std::size_t Floats>(std::size_t role, float* to, std::size_t to_stride) {
    const std::size_t stride = field(role).stride;
    const char* const from = bytes + field(role).offset + first * stride;
    for (std::size_t i = 0; i < count; ++i)
      std::memcpy(to + i * to_stride, from + i * stride, Floats * sizeof(float));
  };
  float* const points = cloud_.points[start].data();
  const auto follows = [&](Role axis) {
    return field(axis).offset == field(x).offset + axis * sizeof(float) &&
           field(axis).stride == field(x).stride;
  };
  if (follows(y) && follows(z)) {
    copy.operator()<3>(x, points, 3);
  } else {
    for (const Role axis : {x, y, z}) copy.operator()<1>(axis, points + axis, 3);
  }
  if (columns_[intensity].field) copy.operator()<1>(intensity, &cloud_.intensities[start], 1);
}

/// The origin is zero, unless floats would lose millimetres: then it is a round place among the first points.
bool CloudBuilder::settle_origin(bool last) {
  constexpr std::size_t enough = 63;  // that a few stray points cannot decide it
  for (; searched_ < columns_[x].pending.size() && valid_.size() < enough; ++searched_) {
    const Vector3 at(columns_[x].pending[searched_], columns_[y].pending[searched_],
                     columns_[z].pending[searched_]);
    if (at.allFinite() && !at.isZero(0)) valid_.push_back(searched_);
  }
  if (valid_.size() < enough && !last) return false;
  for (const Role axis : {x, y, z}) {
    std::vector<double> sample(valid_.size());
    std::ranges::transform(valid_, sample.begin(), [&](std::size_t i) { return columns_[axis].pending[i]; });
    const double middle = sample.empty() ? 0 : quantile(std::span(sample), 0.5);
    cloud_.origin[axis] = std::abs(middle) > 8192 ? std::round(middle) : 0;
  }
  return true;
}

void CloudBuilder::flush(bool last) {
  origin_settled_ = origin_settled_ || settle_origin(last);
  if (!origin_settled_) return;
  const std::size_t start = size_;
  grow(columns_[x].pending.size());
  for (const Role axis : {x, y, z}) {
    const double origin = cloud_.origin[axis];
    for (std::size_t i = start; const double value : columns_[axis].pending)
      cloud_.points[i++][axis] = static_cast<float>(value - origin);
  }
  for (std::size_t i = start; const double value : columns_[intensity].pending)
    cloud_.intensities[i++] = static_cast<float>(value);
  for (const Role role : {x, y, z, intensity}) columns_[role].pending.clear();
}

CloudDescription CloudBuilder::describe() const {
  CloudDescription description{.format = layout_.format};
  for (const Field& stored : layout_.fields) {
    const std::string_view type = scalar_names.at(static_cast<std::size_t>(stored.type));
    description.fields.push_back({printable(stored.name), stored.count == 1
                                                              ? std::string(type)
                                                              : fmt::format("{}[{}]", type, stored.count)});
  }
  for (const Column& column : columns_) {
    if (column.field) description.fields[*column.field].used = true;
  }
  if (columns_[intensity].field) description.intensity_field = field(intensity).name;
  if (columns_[time].field) description.time_field = field(time).name;
  if (columns_[nanoseconds].field) description.time_field += "+" + field(nanoseconds).name;
  return description;
}

CloudDescription CloudBuilder::finish(const Notify& notify) {
  flush(true);
  cloud_.points.resize(size_);
  cloud_.intensities.resize(columns_[intensity].field ? size_ : 0);
  CloudDescription description = describe();
  std::vector<double>& times = columns_[time].pending;
  for (std::size_t i = 0; const double fraction : columns_[nanoseconds].pending)
    times[i++] += 1e-9 * fraction;
  set_point_times(times, layout_.time_unit, cloud_, description, notify);
  if (!columns_[time].field)
    tell(notify, "the points have no times, so deskewing is off unless odometry finds them skewed");
  return description;
}

}  // namespace wayscan::detail

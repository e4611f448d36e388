// Kernels over the points of one scan.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

static std::size_t distinct_voxel_keys(std::span<const Point3> points, const KeyGrid grid, VoxelKey* keys,
                                       Index* indices) {
  // The two halves of each key, after one entry that stands for "no previous point".
  std::array<std::uint32_t, key_batch + 1> low;
  std::array<std::uint32_t, key_batch + 1> high;
  constexpr std::uint32_t invalid = ~0U;
  low[0] = high[0] = invalid;

  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToUnsigned<decltype(d)> du;
    const hn::RebindToSigned<decltype(d)> di;
    const auto cell = [&](auto metres) HWY_ATTR {
      constexpr auto reach = static_cast<float>(1U << (key_bits - 1));
      const auto cells =
          hn::Clamp(metres * hn::Set(d, grid.cells_per_metre), hn::Set(d, -reach), hn::Set(d, reach - 1));
      return hn::BitCast(du, hn::ConvertTo(di, hn::Floor(cells))) & hn::Set(du, (1U << key_bits) - 1);
    };
    const auto p = load_points(d, &points[i]);
    const auto square = dot(p, p);
    const auto valid = hn::RebindMask(du, hn::And(square >= hn::Set(d, grid.min_square_range),
                                                  square <= hn::Set(d, grid.max_square_range)));
    const auto y = cell(p.y);
    const auto upper = hn::ShiftRight<32 - key_bits>(y) | hn::ShiftLeft<2 * key_bits - 32>(cell(p.z));
    hn::StoreU(cell(p.x) | hn::ShiftLeft<key_bits>(y), du, &low[i + 1]);
    hn::StoreU(hn::IfThenElse(valid, upper, hn::Set(du, invalid)), du, &high[i + 1]);
  });

  std::size_t count = 0;
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToUnsigned<decltype(d)> du;
    const auto upper = hn::LoadU(du, &high[i + 1]);
    const auto change =
        (hn::LoadU(du, &low[i + 1]) ^ hn::LoadU(du, &low[i])) | (upper ^ hn::LoadU(du, &high[i]));
    const auto keep = hn::And(change != hn::Zero(du), upper != hn::Set(du, invalid));
    store_kept(du, hn::Iota(du, 0) + hn::Set(du, static_cast<Index>(i)), keep, indices + count);
    count += hn::CountTrue(du, keep);
  });

  for (std::size_t i = 0; i < count; ++i)
    keys[i] = VoxelKey{high[indices[i] + 1]} << 32U | low[indices[i] + 1];
  return count;
}

/// 1/n! - a^2/(n+2)! + a^4/(n+4)! - ..., from the square of a. Accurate to 1e-6 up to a = pi.
template <int N, class D>
HWY_INLINE hn::Vec<D> sine_series(D d, hn::Vec<D> square) {
  auto sum = hn::Set(d, 1);
  for (int k = N + 12; k > N; k -= 2) {
    sum = hn::NegMulAdd(square * hn::Set(d, 1.0F / static_cast<float>(k * (k - 1))), sum, hn::Set(d, 1));
  }
  return sum * hn::Set(d, N == 2 ? 1.0F / 2 : 1.0F / 6);
}

static void move_by_twist(std::span<const Point3> points, const float* times, const Point3& linear,
                          const Point3& angular, Point3* out) {
  // With u the velocity of the point, exp(t twist) p = p + t u + t^2 B w x u + t^3 C w x (w x u).
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto p = load_points(d, &points[i]);
    const auto t = hn::LoadU(d, times + i);
    const auto w = broadcast(d, angular);
    const auto u = add_scaled(broadcast(d, linear), hn::Set(d, 1), cross(w, p));
    const auto wu = cross(w, u);
    const auto square = t * t * dot(w, w);
    const auto bent = add_scaled(add_scaled(p, t, u), t * t * sine_series<2>(d, square), wu);
    store_points(add_scaled(bent, t * t * t * sine_series<3>(d, square), cross(w, wu)), out + i);
  });
}

static void raise_elevation(std::span<Point3> points, float cosine, float sine) {
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    auto p = load_points(d, &points[i]);
    const auto square = hn::MulAdd(p.x, p.x, p.y * p.y);
    // 1 / horizontal range, from the estimate and a Newton step. Zero straight up, where there is no azimuth.
    auto inverse = hn::ApproximateReciprocalSqrt(square);
    inverse = inverse * hn::NegMulAdd(hn::Set(d, 0.5F) * square, inverse * inverse, hn::Set(d, 1.5F));
    const auto lean =
        hn::IfThenElseZero(square > hn::Set(d, least_square_level_range), inverse * hn::Set(d, sine));
    const auto shrink = hn::NegMulAdd(lean, p.z, hn::Set(d, cosine));
    p = {p.x * shrink, p.y * shrink, hn::MulAdd(lean, square, p.z * hn::Set(d, cosine))};
    store_points(p, &points[i]);
  });
}

static void time_by_azimuth(std::span<const Point3> points, const AzimuthClock clock, float* times) {
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto p = load_points(d, &points[i]);
    // See quick_azimuth.
    const auto tangent =
        (hn::Abs(p.y) - hn::Abs(p.x)) / (hn::Abs(p.y) + hn::Abs(p.x) + hn::Set(d, least_azimuth_range));
    auto ratio = hn::Zero(d);
    for (const float term : arctangent_terms) ratio = hn::MulAdd(tangent * tangent, ratio, hn::Set(d, term));
    constexpr auto quarter = static_cast<float>(pi / 2);
    const auto off_axis = hn::CopySign(hn::Set(d, 1), p.x) * (tangent * ratio - hn::Set(d, quarter / 2));
    const auto azimuth = hn::CopySign(hn::Set(d, quarter) + off_axis, p.y);
    const auto turns = (azimuth - hn::Set(d, clock.start)) * hn::Set(d, clock.turns_per_radian);
    hn::StoreU((turns - hn::Floor(turns) - hn::Set(d, 0.5F)) * hn::Set(d, clock.period), d, times + i);
  });
}

static void find_pixels(std::span<const Point3> points, const Matrix<3, 3, float> linear, const Point3 shift,
                        const RangeLayout layout, RangePixels& out) {
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto p = transform(linear, shift, load_points(d, &points[i]));
    // See RangeLayout::pixel_of.
    const auto range = hn::Sqrt(dot(p, p));
    const auto valid = hn::And(range > hn::Set(d, RangeLayout::least_range),
                               range < hn::Set(d, RangeLayout::greatest_range));
    const auto rise = p.y / (hn::Abs(p.x) + hn::Abs(p.y) + hn::Set(d, RangeLayout::least_offset));
    const auto quarters = hn::IfThenElse(p.x >= hn::Zero(d), hn::Set(d, 1) + rise, hn::Set(d, 3) - rise);
    const auto whole = [&](auto value)
                           HWY_ATTR { return hn::ConvertTo(di, hn::IfThenElseZero(valid, value)); };
    const auto row = whole((p.z / range + hn::Set(d, 1)) * hn::Set(d, layout.per_unit));
    const auto column = whole(quarters * hn::Set(d, static_cast<float>(layout.width) / 4));
    hn::StoreU(row + hn::Set(di, layout.spare_rows), di, &out.rows[i]);
    hn::StoreU(hn::Min(column, hn::Set(di, layout.width - 1)), di, &out.columns[i]);
    hn::StoreU(hn::IfThenElse(valid, range, hn::Set(d, RangeLayout::nothing)), d, &out.ranges[i]);
  });
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

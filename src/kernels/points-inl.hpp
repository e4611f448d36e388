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
    count +=
        hn::CompressStore(hn::Iota(du, 0) + hn::Set(du, static_cast<Index>(i)), keep, du, indices + count);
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

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

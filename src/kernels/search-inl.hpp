// Kernels of the search for neighbours.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

static std::size_t list_within(const PointPlanes& points, Index begin, Index end, const Point3& query,
                               float limit, Index* positions, float* squares) {
  const Floats d;
  const hn::RebindToUnsigned<Floats> du;
  const auto from = broadcast(d, query);
  const std::array axes{points.axes[0].data(), points.axes[1].data(), points.axes[2].data()};
  std::size_t count = 0;
  for (Index i = begin; i < end; i += hn::Lanes(d)) {
    const Vectors<Floats> v{hn::LoadU(d, axes[0] + i) - from.x, hn::LoadU(d, axes[1] + i) - from.y,
                            hn::LoadU(d, axes[2] + i) - from.z};
    const auto square = dot(v, v);
    const auto inside = hn::And(square <= hn::Set(d, limit), hn::FirstN(d, end - i));
    store_kept(d, square, inside, squares + count);
    store_kept(du, hn::Iota(du, 0) + hn::Set(du, i), hn::RebindMask(du, inside), positions + count);
    count += hn::CountTrue(d, inside);
  }
  return count;
}

static std::size_t keep_least(std::size_t count, std::size_t wanted, float* squares, Index* positions) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const hn::RebindToUnsigned<Floats> du;
  std::array<std::int32_t, most_ranked> keys;
  std::array<std::int32_t, most_ranked> ranks;
  std::array<float, most_ranked> old_squares;
  std::array<Index, most_ranked> old_positions;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto square = hn::LoadU(d, squares + i);
    const auto slot = hn::Iota(di, 0) + hn::Set(di, static_cast<std::int32_t>(i));
    hn::StoreU((hn::BitCast(di, square) & hn::Set(di, -std::int32_t{most_ranked})) | slot, di, &keys[i]);
    hn::StoreU(square, d, &old_squares[i]);
    hn::StoreU(hn::LoadU(du, positions + i), du, &old_positions[i]);
  }
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto own = hn::LoadU(di, &keys[i]);
    auto rank = hn::Zero(di);
    for (std::size_t other = 0; other < count; ++other)
      rank -= hn::VecFromMask(di, hn::Set(di, keys[other]) < own);
    hn::StoreU(rank, di, &ranks[i]);
  }
  for (std::size_t i = 0; i < count; ++i) {
    squares[ranks[i]] = old_squares[i];
    positions[ranks[i]] = old_positions[i];
  }
  return std::min(count, wanted);
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

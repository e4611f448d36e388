// Kernels of point-to-plane matching.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

using Column = PlaneBlock::Column;

HWY_INLINE Vectors<Floats> load_columns(const std::array<Column, 3>& columns, std::size_t i) {
  return {hn::Load(Floats(), &columns[0][i]), hn::Load(Floats(), &columns[1][i]),
          hn::Load(Floats(), &columns[2][i])};
}

HWY_INLINE void store_columns(const Vectors<Floats>& v, Column* columns, std::size_t i) {
  hn::Store(v.x, Floats(), &columns[0][i]);
  hn::Store(v.y, Floats(), &columns[1][i]);
  hn::Store(v.z, Floats(), &columns[2][i]);
}

HWY_INLINE Vectors<Floats> choose(hn::Mask<Floats> mask, const Vectors<Floats>& yes,
                                  const Vectors<Floats>& no) {
  return {hn::IfThenElse(mask, yes.x, no.x), hn::IfThenElse(mask, yes.y, no.y),
          hn::IfThenElse(mask, yes.z, no.z)};
}

// The pose is a copy, so that stores to the block cannot alias it and it stays in registers.
// NOLINTNEXTLINE(performance-unnecessary-value-param)
static std::size_t list_moved(PlaneBlock& block, const FloatPose pose, float slack, std::uint32_t* moved) {
  const Floats d;
  const hn::RebindToUnsigned<Floats> du;
  std::size_t count = 0;
  for (std::size_t i = 0; i < block.size; i += hn::Lanes(d)) {
    const auto now = transform(pose.rotation, pose.translation, load_columns(block.point, i));
    const auto then = load_columns(block.searched_at, i);
    const auto shift = add_scaled(now, hn::Set(d, -1), then);
    const auto far =
        hn::AndNot(dot(shift, shift) <= hn::Set(d, slack * slack), hn::FirstN(d, block.size - i));
    store_columns(choose(far, now, then), block.searched_at.data(), i);
    const auto indices = hn::Iota(du, 0) + hn::Set(du, static_cast<std::uint32_t>(i));
    store_kept(du, indices, hn::RebindMask(du, far), moved + count);
    count += hn::CountTrue(d, far);
  }
  return count;
}

/// robust_weight for a vector.
HWY_INLINE hn::Vec<Floats> robust_weights(RobustKernel kernel, hn::Vec<Floats> square) {
  const auto one = hn::Set(Floats(), 1);
  if (kernel == RobustKernel::none) return one;
  if (kernel == RobustKernel::huber) return one / hn::Sqrt(hn::Max(square, one));
  const auto cauchy = one / (one + square);
  return kernel == RobustKernel::cauchy ? cauchy : cauchy * cauchy;
}

/// Row `Row` of the weighted Gram matrix of `columns`, up to the diagonal, and then the rows above it.
template <int Row, int Size>
HWY_INLINE void gram(const Column* columns, const Column& weights, std::size_t count, Matrix<Size>& out) {
  const Floats d;
  hn::Vec<Floats> sums[Row + 1];  // not std::array, for the reason given at Vectors
  for (auto& sum : sums) sum = hn::Zero(d);
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto weighted = hn::Load(d, &weights[i]) * hn::Load(d, &columns[Row][i]);
    HWY_UNROLL(10)
    for (int k = 0; k <= Row; ++k) sums[k] = hn::MulAdd(weighted, hn::Load(d, &columns[k][i]), sums[k]);
  }
  for (int k = 0; k <= Row; ++k) out(Row, k) = out(k, Row) = sum_of(sums[k]);
  if constexpr (Row > 0) gram<Row - 1, Size>(columns, weights, count, out);
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): as for list_moved
static void sum_planes(PlaneBlock& block, const FloatPose pose, RobustKernel kernel, float scale,
                       bool with_turn_rate, PlaneSums& sums) {
  const Floats d;
  const Matrix<3, 3, float> back = pose.rotation.transpose();
  const Vectors<Floats> zeros{hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  alignas(64) std::array<Column, 10> rows;
  alignas(64) std::array<Column, 4> points;
  alignas(64) Column weights;
  for (std::size_t i = 0; i < block.size; i += hn::Lanes(d)) {
    const auto weight = hn::Load(d, &block.weight[i]);
    const auto used = weight > hn::Zero(d);  // the other lanes may hold anything, even NaN
    const auto point = choose(used, load_columns(block.point, i), zeros);
    const auto normal = choose(used, load_columns(block.normal, i), zeros);
    const auto height = dot(normal, transform(pose.rotation, pose.translation, point));
    const auto residual = hn::IfThenElseZero(used, height - hn::Load(d, &block.distance[i]));
    const auto scaled = residual * hn::Set(d, 1 / scale);
    const auto by_shift = transform(back, Point3::Zero(), normal);
    const auto by_turn = cross(point, by_shift);
    hn::Store(residual, d, &block.residual[i]);
    hn::Store(weight * robust_weights(kernel, scaled * scaled), d, &weights[i]);
    hn::Store(residual, d, &rows[0][i]);
    store_columns(by_shift, &rows[1], i);
    store_columns(by_turn, &rows[4], i);
    store_columns(add_scaled(zeros, hn::IfThenElseZero(used, hn::Load(d, &block.time[i])), by_turn), &rows[7],
                  i);
    store_columns(point, points.data(), i);
    hn::Store(hn::Set(d, 1), d, &points[3][i]);
  }
  if (with_turn_rate) {
    gram<9, 10>(rows.data(), weights, block.size, sums.rows);
  } else {
    gram<6, 10>(rows.data(), weights, block.size, sums.rows);
  }
  gram<3, 4>(points.data(), weights, block.size, sums.moments);
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

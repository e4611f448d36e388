// Kernels of the voxel map. Each works on batches, in stages, so that memory arrives before it is needed.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

constexpr std::size_t batch = 32;
constexpr float steps = Voxel::steps;

template <class T>
using PerPoint = std::array<T, batch>;

/// A batch of points in voxel units, each split into a cell and the rest.
struct Located {
  std::array<PerPoint<std::int32_t>, 3> cell;
  std::array<PerPoint<float>, 3> rest;  ///< in steps; negative for a point that is unusable

  [[nodiscard]] bool usable(std::size_t i) const { return rest[0][i] >= 0; }

  /// The key of the point's cell, or of one of the 7 that follow it, by the bits of `corner`.
  [[nodiscard]] VoxelKey key(std::size_t i, int corner = 0) const {
    return voxel_key(cell[0][i] + corner % 2, cell[1][i] + corner / 2 % 2, cell[2][i] + corner / 4);
  }
};

HWY_INLINE void locate(std::span<const Point3> points, const VoxelPlacement& placement, float bias,
                       Located& out) {
  const Point3 shift = placement.shift + Point3::Constant(bias);
  for_each_vector(points.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto p = transform(placement.linear, shift, load_points(d, &points[i]));
    const auto usable = dot(p, p) < hn::Set(d, VoxelPlacement::square_reach);
    const auto split = [&](auto value, std::size_t axis) HWY_ATTR {
      const auto whole = hn::Floor(hn::IfThenElseZero(usable, value));
      hn::StoreU(hn::ConvertTo(di, whole) + hn::Set(di, placement.anchor[axis]), di, &out.cell[axis][i]);
      const auto rest = hn::Min((value - whole) * hn::Set(d, steps), hn::Set(d, VoxelPlacement::last_step));
      hn::StoreU(hn::IfThenElse(usable, rest, hn::Set(d, -1)), d, &out.rest[axis][i]);
    };
    split(p.x, 0);
    split(p.y, 1);
    split(p.z, 2);
  });
}

HWY_INLINE hn::Vec<Floats> floats_at(const std::uint8_t* bytes) {
  const hn::Rebind<std::uint8_t, Floats> d8;
  return hn::ConvertTo(Floats(), hn::PromoteTo(hn::RebindToSigned<Floats>(), hn::LoadU(d8, bytes)));
}

/// The voxel's points from `first` on, relative to (x, y, z), in steps.
HWY_INLINE Vectors<Floats> offsets(const Voxel& voxel, std::size_t first, float x, float y, float z) {
  const auto axis = [&](std::size_t index, float from) HWY_ATTR {
    return floats_at(&voxel.coordinates[index][first]) - hn::Set(Floats(), from);
  };
  return {axis(0, x), axis(1, y), axis(2, z)};
}

HWY_INLINE hn::Mask<Floats> filled(const Voxel& voxel, std::size_t first) {
  return hn::FirstN(Floats(), voxel.count - first);
}

HWY_INLINE void add_if_spaced(Voxel& voxel, float x, float y, float z, float square_spacing) {
  if (voxel.count == Voxel::capacity) return;
  bool spaced = true;
  for (std::size_t first = 0; first < voxel.count; first += hn::Lanes(Floats())) {
    const auto v = offsets(voxel, first, x - 0.5F, y - 0.5F, z - 0.5F);
    spaced &=
        hn::AllFalse(Floats(), hn::And(filled(voxel, first), dot(v, v) < hn::Set(Floats(), square_spacing)));
  }
  voxel.coordinates[0][voxel.count] = static_cast<std::uint8_t>(x);
  voxel.coordinates[1][voxel.count] = static_cast<std::uint8_t>(y);
  voxel.coordinates[2][voxel.count] = static_cast<std::uint8_t>(z);
  voxel.count += static_cast<std::uint32_t>(spaced);
}

static void insert_points(VoxelStore& store, std::span<const Point3> points, const VoxelPlacement& placement,
                          float min_spacing) {
  const float square_spacing = min_spacing * min_spacing * steps * steps;
  Located at;
  PerPoint<VoxelKey> keys;
  PerPoint<std::uint32_t> homes;
  for (std::size_t first = 0; first < points.size(); first += batch) {
    const std::size_t count = std::min(batch, points.size() - first);
    locate(points.subspan(first, count), placement, 0, at);
    store.table.reserve(store.voxels.size() + count);
    for (std::size_t i = 0; i < count; ++i) hwy::Prefetch(store.table.first_probe(keys[i] = at.key(i)));
    for (std::size_t i = 0; i < count; ++i) {
      if (!at.usable(i)) continue;
      IndexSlot& slot = store.table.slot(keys[i]);
      if (slot.key == no_key) {
        slot = {keys[i], static_cast<std::uint32_t>(store.voxels.size())};
        store.voxels.push_back({.cell = {at.cell[0][i], at.cell[1][i], at.cell[2][i]}});
      }
      hwy::Prefetch(&store.voxels[homes[i] = slot.index]);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (at.usable(i))
        add_if_spaced(store.voxels[homes[i]], at.rest[0][i], at.rest[1][i], at.rest[2][i], square_spacing);
    }
  }
}

constexpr std::size_t group_size = hn::MaxLanes(Floats());

/// The occupied voxels among the 8 around a query.
struct Around {
  std::array<std::uint32_t, 8> voxel;
  std::array<std::uint32_t, 8> corner;
  std::size_t count;
};

/// A vector's worth of a voxel's points.
struct Slice {
  const std::uint8_t* bytes;  ///< their first coordinates
  std::uint32_t empty;        ///< a voxel's capacity, less its points from these on
  std::uint32_t corner;
};

/// In steps, from the lowest of the 8 voxels.
constexpr std::array<std::array<float, 8>, 3> corner_offsets{{{0, steps, 0, steps, 0, steps, 0, steps},
                                                              {0, 0, steps, steps, 0, 0, steps, steps},
                                                              {0, 0, 0, 0, steps, steps, steps, steps}}};

/// Weighted sums over the neighbours of a vector's worth of queries, relative to the query, in steps. At
/// first each query has a vector of parts for each sum; `fold` leaves it one lane.
struct Moments {
  using Parts = std::array<float, group_size * group_size>;

  alignas(64) Parts weight, x, y, z, xx, xy, xz, yy, yz, zz, closest;
  alignas(64) std::array<float, group_size> count;
};

/// A flat list, so that the loop over it has one branch to mispredict.
HWY_INLINE std::size_t list_slices(const VoxelStore& store, const Around& around, Slice* slices) {
  std::size_t count = 0;
  for (std::size_t n = 0; n < around.count; ++n) {
    const Voxel& voxel = store.voxels[around.voxel[n]];
    for (std::uint32_t first = 0; first < Voxel::capacity; first += group_size) {
      slices[count] = {&voxel.coordinates[0][first], Voxel::capacity + first - voxel.count, around.corner[n]};
      count += static_cast<std::size_t>(first < voxel.count);
    }
  }
  return count;
}

/// Weights are not scaled to 1. `limits` has the square radius for each point of a full voxel, then zeros.
HWY_INLINE void accumulate(std::span<const Slice> slices, const Point3& query, const float* limits,
                           std::size_t i, Moments& out) {
  const Floats d;
  const auto zero = hn::Zero(d);
  Vectors<Floats> sum{zero, zero, zero};
  Vectors<Floats> diagonal = sum;
  Vectors<Floats> mixed = sum;
  auto weight = zero;
  auto closest = zero;
  std::size_t count = 0;
  std::array<std::array<float, 8>, 3> from;
  for (int axis = 0; axis < 3; ++axis) {
    for (int corner = 0; corner < 8; ++corner)
      from[axis][corner] = query[axis] - corner_offsets[axis][corner];
  }
  for (const auto [bytes, empty, corner] : slices) {
    const Vectors<Floats> v{floats_at(bytes) - hn::Set(d, from[0][corner]),
                            floats_at(bytes + Voxel::capacity) - hn::Set(d, from[1][corner]),
                            floats_at(bytes + 2 * Voxel::capacity) - hn::Set(d, from[2][corner])};
    const auto room = hn::NegMulAdd(v.x, v.x, hn::LoadU(d, limits + empty));
    const auto closeness = hn::Max(hn::NegMulAdd(v.z, v.z, hn::NegMulAdd(v.y, v.y, room)), zero);
    count += hn::CountTrue(d, closeness > zero);
    closest = hn::Max(closest, closeness);
    const auto w = closeness * closeness;
    weight += w;
    const Vectors<Floats> wv{w * v.x, w * v.y, w * v.z};
    sum = {sum.x + wv.x, sum.y + wv.y, sum.z + wv.z};
    diagonal = {hn::MulAdd(wv.x, v.x, diagonal.x), hn::MulAdd(wv.y, v.y, diagonal.y),
                hn::MulAdd(wv.z, v.z, diagonal.z)};
    mixed = {hn::MulAdd(wv.y, v.z, mixed.x), hn::MulAdd(wv.x, v.z, mixed.y), hn::MulAdd(wv.x, v.y, mixed.z)};
  }
  out.count[i] = static_cast<float>(count);
  const auto keep = [&](auto parts, Moments::Parts& to)
                        HWY_ATTR { hn::Store(parts, d, &to[i * group_size]); };
  keep(closest, out.closest);
  keep(weight, out.weight);
  keep(sum.x, out.x);
  keep(sum.y, out.y);
  keep(sum.z, out.z);
  keep(diagonal.x, out.xx);
  keep(diagonal.y, out.yy);
  keep(diagonal.z, out.zz);
  keep(mixed.x, out.yz);
  keep(mixed.y, out.xz);
  keep(mixed.z, out.xy);
}

/// Lane i is the sum, or the greatest, of the parts in vector i. That takes a third of the steps of summing
/// each.
template <bool Greatest = false, std::size_t Count = group_size>
HWY_INLINE hn::Vec<Floats> fold(const float* parts) {
  const Floats d;
#if HWY_TARGET != HWY_SCALAR
  if constexpr (Count > 1) {
    const auto low = fold<Greatest, Count / 2>(parts);
    const auto high = fold<Greatest, Count / 2>(parts + Count / 2 * group_size);
    const auto even = hn::ConcatEven(d, high, low);
    const auto odd = hn::ConcatOdd(d, high, low);
    return Greatest ? hn::Max(even, odd) : even + odd;
  }
#endif
  return hn::Load(d, parts);
}

struct Fits {
  PerPoint<Point3> normal, mean;
  PerPoint<float> planarity, uprightness, nearest;
};

HWY_INLINE Vectors<Floats> longer(const Vectors<Floats>& a, const Vectors<Floats>& b) {
  const auto first = dot(a, a) > dot(b, b);
  return {hn::IfThenElse(first, a.x, b.x), hn::IfThenElse(first, a.y, b.y), hn::IfThenElse(first, a.z, b.z)};
}

/// The eigen-decomposition of one covariance per lane, for the queries from i on.
HWY_INLINE void solve_planes(const Moments& m, float square_radius, std::size_t i, Fits& out) {
  const Floats d;
  const auto at = [&](const Moments::Parts& parts) HWY_ATTR { return fold(parts.data()); };
  const auto one = hn::Set(d, 1);
  const auto tiny = hn::Set(d, PlaneFitting::negligible);
  const auto per_weight = one / hn::Max(at(m.weight), tiny);
  const Vectors<Floats> mean{at(m.x) * per_weight, at(m.y) * per_weight, at(m.z) * per_weight};
  const Vectors<Floats> squares{at(m.xx), at(m.yy), at(m.zz)};
  const auto trace = (squares.x + squares.y + squares.z) * per_weight - dot(mean, mean);
  const auto per_trace = one / hn::Max(trace, one);
  const auto entry = [&](auto sums, auto a, auto b)
                         HWY_ATTR { return (sums * per_weight - a * b) * per_trace; };
  Vectors<Floats> a{entry(squares.x, mean.x, mean.x), entry(at(m.xy), mean.x, mean.y),
                    entry(at(m.xz), mean.x, mean.z)};
  Vectors<Floats> b{a.y, entry(squares.y, mean.y, mean.y), entry(at(m.yz), mean.y, mean.z)};
  Vectors<Floats> c{a.z, b.z, entry(squares.z, mean.z, mean.z)};

  // See plain::shape_plane.
  const auto minors = cross(b, c).x + cross(c, a).y + cross(a, b).z;
  const auto determinant = dot(a, cross(b, c));
  auto least = hn::Zero(d);
  for (int step = 0; step < PlaneFitting::newton_steps; ++step) {
    const auto value = ((least - one) * least + minors) * least - determinant;
    const auto slope = (hn::Set(d, 3) * least - hn::Set(d, 2)) * least + minors;
    least = hn::Clamp(least - value / hn::Max(slope, hn::Set(d, PlaneFitting::least_slope)), hn::Zero(d),
                      hn::Set(d, 1.0F / 3));
  }
  const auto half = (one - least) * hn::Set(d, 0.5F);
  const auto gap = hn::Sqrt(hn::ZeroIfNegative(half * half - minors + least * (one - least)));
  const auto beyond_thickness = [&](auto variance) HWY_ATTR {
    return hn::ZeroIfNegative((hn::Sqrt(hn::ZeroIfNegative(variance)) - hn::Sqrt(least)) /
                              hn::Sqrt(half + gap));
  };
  const auto planarity = beyond_thickness(half - gap);
  const auto uprightness = beyond_thickness(c.z);

  a.x -= least;
  b.y -= least;
  c.z -= least;
  const auto normal = longer(longer(cross(a, b), cross(b, c)), cross(c, a));
  const auto square = dot(normal, normal);
  const auto exists =
      hn::And(hn::And(hn::Load(d, m.count.data()) >= hn::Set(d, PlaneFitting::least_points), trace > one),
              square > tiny);
  const auto gain = hn::IfThenElseZero(exists, one / hn::Sqrt(square));
  store_points<Floats>({normal.x * gain, normal.y * gain, normal.z * gain}, &out.normal[i]);
  store_points(mean, &out.mean[i]);
  hn::StoreU(hn::IfThenElseZero(exists, planarity), d, &out.planarity[i]);
  hn::StoreU(hn::IfThenElseZero(exists, uprightness), d, &out.uprightness[i]);
  hn::StoreU(hn::Sqrt(hn::Set(d, square_radius) - fold<true>(m.closest.data())), d, &out.nearest[i]);
}

static void fit_planes(const VoxelStore& store, std::span<const Point3> queries,
                       const VoxelPlacement& placement, float radius, float voxel_size, LocalPlane* planes) {
  Located at;
  PerPoint<std::array<VoxelKey, 8>> keys;
  PerPoint<Around> around;
  Moments moments;
  Fits fits;
  std::array<float, std::size_t{2} * Voxel::capacity> limits{};
  std::fill_n(limits.begin(), Voxel::capacity, radius * steps * radius * steps);
  for (std::size_t first = 0; first < queries.size(); first += batch) {
    const std::size_t count = std::min(batch, queries.size() - first);
    locate(queries.subspan(first, count), placement, -0.5F, at);  // the lowest of the 8 voxels
    for (std::size_t i = 0; i < count; ++i) {
      HWY_UNROLL(8)
      for (int corner = 0; corner < 8; ++corner)
        hwy::Prefetch(store.table.first_probe(keys[i][corner] = at.key(i, corner)));
    }
    for (std::size_t i = 0; i < count; ++i) {
      std::size_t found = 0;
      HWY_UNROLL(8)
      for (std::uint32_t corner = 0; corner < 8; ++corner) {
        const IndexSlot& slot = store.table.slot(keys[i][corner]);
        hwy::Prefetch(store.voxels.data() + slot.index);
        around[i].voxel[found] = slot.index;
        around[i].corner[found] = corner;
        found += static_cast<std::size_t>(slot.key != no_key);
      }
      around[i].count = at.usable(i) ? found : 0;
    }
    constexpr float back = steps / 2 - 0.5F;  // undoes the bias; a stored point is mid-step
    for (std::size_t group = 0; group < count; group += group_size) {
      std::array<std::array<Slice, 8 * Voxel::capacity / group_size>, group_size> slices;
      std::array<std::size_t, group_size> lengths;
      for (std::size_t lane = 0; lane < group_size; ++lane)
        lengths[lane] = list_slices(store, around[std::min(group + lane, count - 1)], slices[lane].data());
      for (std::size_t lane = 0; lane < group_size; ++lane) {
        const std::size_t i = std::min(group + lane, count - 1);
        const Point3 query(at.rest[0][i] + back, at.rest[1][i] + back, at.rest[2][i] + back);
        accumulate({slices[lane].data(), lengths[lane]}, query, limits.data(), lane, moments);
      }
      solve_planes(moments, limits[0], group, fits);
    }
    const float metres = voxel_size / steps;
    for (std::size_t i = 0; i < count; ++i) {
      planes[first + i] = {fits.normal[i], fits.mean[i] * metres, fits.planarity[i], fits.uprightness[i],
                           fits.nearest[i] * metres};
    }
  }
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

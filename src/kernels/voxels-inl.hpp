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

/// The voxel's points from `first` on, relative to (x, y, z), in steps.
HWY_INLINE Vectors<Floats> offsets(const Voxel& voxel, std::size_t first, float x, float y, float z) {
  const auto axis = [&](std::size_t index, float from) HWY_ATTR {
    const auto bytes = hn::LoadU(hn::Rebind<std::uint8_t, Floats>(), &voxel.coordinates[index][first]);
    return hn::ConvertTo(Floats(), hn::PromoteTo(hn::RebindToSigned<Floats>(), bytes)) -
           hn::Set(Floats(), from);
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

/// The occupied voxels among the 8 around a query.
struct Around {
  std::array<std::uint32_t, 8> voxel;
  std::array<int, 8> corner;
  std::size_t count;
};

/// Weighted sums over each query's neighbours, relative to the query, in steps.
struct Moments {
  PerPoint<float> weight, x, y, z, xx, xy, xz, yy, yz, zz, count, nearest_square;
};

HWY_INLINE void accumulate(const VoxelStore& store, const Around& around, const Point3& query, float radius,
                           std::size_t i, Moments& out) {
  const Floats d;
  const auto zero = hn::Zero(d);
  const auto limit = hn::Set(d, radius * radius);
  const auto inverse_limit = hn::Set(d, 1 / (radius * radius));
  Vectors<Floats> sum{zero, zero, zero};
  Vectors<Floats> diagonal = sum;
  Vectors<Floats> mixed = sum;
  auto weight = zero;
  auto nearest = limit;
  std::size_t count = 0;
  for (std::size_t n = 0; n < around.count; ++n) {
    const Voxel& voxel = store.voxels[around.voxel[n]];
    const auto from = [&](float value, int bit) {
      return value - steps * static_cast<float>(around.corner[n] >> bit & 1);
    };
    for (std::size_t first = 0; first < voxel.count; first += hn::Lanes(d)) {
      const auto v = offsets(voxel, first, from(query.x(), 0), from(query.y(), 1), from(query.z(), 2));
      const auto square = hn::IfThenElse(filled(voxel, first), hn::Min(dot(v, v), limit), limit);
      const auto closeness = (limit - square) * inverse_limit;
      const auto w = closeness * closeness;
      const Vectors<Floats> wv{w * v.x, w * v.y, w * v.z};
      count += hn::CountTrue(d, square < limit);
      nearest = hn::Min(nearest, square);
      weight += w;
      sum = {sum.x + wv.x, sum.y + wv.y, sum.z + wv.z};
      diagonal = {hn::MulAdd(wv.x, v.x, diagonal.x), hn::MulAdd(wv.y, v.y, diagonal.y),
                  hn::MulAdd(wv.z, v.z, diagonal.z)};
      mixed = {hn::MulAdd(wv.y, v.z, mixed.x), hn::MulAdd(wv.x, v.z, mixed.y),
               hn::MulAdd(wv.x, v.y, mixed.z)};
    }
  }
  out.count[i] = static_cast<float>(count);
  out.nearest_square[i] = hn::GetLane(hn::MinOfLanes(d, nearest));
  out.weight[i] = sum_of(weight);
  out.x[i] = sum_of(sum.x);
  out.y[i] = sum_of(sum.y);
  out.z[i] = sum_of(sum.z);
  out.xx[i] = sum_of(diagonal.x);
  out.yy[i] = sum_of(diagonal.y);
  out.zz[i] = sum_of(diagonal.z);
  out.yz[i] = sum_of(mixed.x);
  out.xz[i] = sum_of(mixed.y);
  out.xy[i] = sum_of(mixed.z);
}

struct Fits {
  PerPoint<Point3> normal, mean;
  PerPoint<float> planarity, uprightness;
};

HWY_INLINE Vectors<Floats> longer(const Vectors<Floats>& a, const Vectors<Floats>& b) {
  const auto first = dot(a, a) > dot(b, b);
  return {hn::IfThenElse(first, a.x, b.x), hn::IfThenElse(first, a.y, b.y), hn::IfThenElse(first, a.z, b.z)};
}

/// The eigen-decomposition of one covariance per lane, starting at query i.
HWY_INLINE void solve_planes(const Moments& m, std::size_t i, Fits& out) {
  const Floats d;
  const auto at = [&](const PerPoint<float>& values) HWY_ATTR { return hn::LoadU(d, &values[i]); };
  const auto one = hn::Set(d, 1);
  const auto tiny = hn::Set(d, PlaneFitting::negligible);
  const auto per_weight = one / hn::Max(at(m.weight), tiny);
  const Vectors<Floats> mean{at(m.x) * per_weight, at(m.y) * per_weight, at(m.z) * per_weight};
  const auto trace = (at(m.xx) + at(m.yy) + at(m.zz)) * per_weight - dot(mean, mean);
  const auto per_trace = one / hn::Max(trace, one);
  const auto entry = [&](const PerPoint<float>& sums, auto a, auto b)
                         HWY_ATTR { return (at(sums) * per_weight - a * b) * per_trace; };
  Vectors<Floats> a{entry(m.xx, mean.x, mean.x), entry(m.xy, mean.x, mean.y), entry(m.xz, mean.x, mean.z)};
  Vectors<Floats> b{a.y, entry(m.yy, mean.y, mean.y), entry(m.yz, mean.y, mean.z)};
  Vectors<Floats> c{a.z, b.z, entry(m.zz, mean.z, mean.z)};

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
      hn::And(hn::And(at(m.count) >= hn::Set(d, PlaneFitting::least_points), trace > one), square > tiny);
  const auto gain = hn::IfThenElseZero(exists, one / hn::Sqrt(square));
  store_points<Floats>({normal.x * gain, normal.y * gain, normal.z * gain}, &out.normal[i]);
  store_points(mean, &out.mean[i]);
  hn::StoreU(hn::IfThenElseZero(exists, planarity), d, &out.planarity[i]);
  hn::StoreU(hn::IfThenElseZero(exists, uprightness), d, &out.uprightness[i]);
}

static void fit_planes(const VoxelStore& store, std::span<const Point3> queries,
                       const VoxelPlacement& placement, float radius, float voxel_size, LocalPlane* planes) {
  Located at;
  PerPoint<std::array<VoxelKey, 8>> keys;
  PerPoint<Around> around;
  Moments moments{};
  Fits fits;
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
      for (int corner = 0; corner < 8; ++corner) {
        const IndexSlot& slot = store.table.slot(keys[i][corner]);
        hwy::Prefetch(store.voxels.data() + slot.index);
        around[i].voxel[found] = slot.index;
        around[i].corner[found] = corner;
        found += static_cast<std::size_t>(slot.key != no_key);
      }
      around[i].count = at.usable(i) ? found : 0;
    }
    constexpr float back = steps / 2 - 0.5F;  // undoes the bias; a stored point is mid-step
    for (std::size_t i = 0; i < count; ++i) {
      const Point3 query(at.rest[0][i] + back, at.rest[1][i] + back, at.rest[2][i] + back);
      accumulate(store, around[i], query, radius * steps, i, moments);
    }
    for (std::size_t i = 0; i < count; i += hn::Lanes(Floats())) solve_planes(moments, i, fits);
    const float metres = voxel_size / steps;
    for (std::size_t i = 0; i < count; ++i) {
      planes[first + i] = {fits.normal[i], fits.mean[i] * metres, fits.planarity[i], fits.uprightness[i],
                           std::sqrt(moments.nearest_square[i]) * metres};
    }
  }
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

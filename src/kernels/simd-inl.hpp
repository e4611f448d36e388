// Helpers for the kernels. Highway includes this file once per instruction set.
#include <hwy/highway.h>

#include "wayscan/core/types.hpp"

HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// At most 16 lanes, so that a voxel's points, and every padded buffer, are a whole number of vectors.
using Floats = hn::CappedTag<float, 16>;

/// Calls body(tag, i) over [0, count): whole vectors first, and then single lanes.
template <class Body>
HWY_INLINE void for_each_vector(std::size_t count, const Body& body) {
  const std::size_t lanes = hn::Lanes(Floats());
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) body(Floats(), i);
  for (; i < count; ++i) body(hn::CappedTag<float, 1>(), i);
}

/// One 3D vector per lane. Give it values at once: on Arm, GCC cannot compile an implicit constructor of
/// vectors.
template <class D>
struct Vectors {
  hn::Vec<D> x, y, z;
};

template <class D>
HWY_INLINE Vectors<D> load_points(D d, const Point3* points) {
  static_assert(sizeof(Point3) == 3 * sizeof(float));
  hn::Vec<D> x, y, z;
  hn::LoadInterleaved3(d, reinterpret_cast<const float*>(points), x, y, z);
  return {x, y, z};
}

template <class D>
HWY_INLINE void store_points(const Vectors<D>& v, Point3* points) {
  hn::StoreInterleaved3(v.x, v.y, v.z, D(), reinterpret_cast<float*>(points));
}

template <class D>
HWY_INLINE Vectors<D> broadcast(D d, const Point3& point) {
  return {hn::Set(d, point.x()), hn::Set(d, point.y()), hn::Set(d, point.z())};
}

template <class D>
HWY_INLINE hn::Vec<D> dot(const Vectors<D>& a, const Vectors<D>& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, a.z * b.z));
}

template <class D>
HWY_INLINE Vectors<D> cross(const Vectors<D>& a, const Vectors<D>& b) {
  return {hn::MulSub(a.y, b.z, a.z * b.y), hn::MulSub(a.z, b.x, a.x * b.z), hn::MulSub(a.x, b.y, a.y * b.x)};
}

/// base + gain * v
template <class D>
HWY_INLINE Vectors<D> add_scaled(const Vectors<D>& base, hn::Vec<D> gain, const Vectors<D>& v) {
  return {hn::MulAdd(gain, v.x, base.x), hn::MulAdd(gain, v.y, base.y), hn::MulAdd(gain, v.z, base.z)};
}

/// linear * v + shift
template <class D>
HWY_INLINE Vectors<D> transform(const Matrix<3, 3, float>& linear, const Point3& shift, const Vectors<D>& v) {
  Vectors<D> result = add_scaled(broadcast(D(), shift), v.x, broadcast(D(), linear.col(0)));
  result = add_scaled(result, v.y, broadcast(D(), linear.col(1)));
  return add_scaled(result, v.z, broadcast(D(), linear.col(2)));
}

/// Stores the lanes that `keep` selects one after the other, and anything in the rest of a vector's room.
template <class D>
HWY_INLINE void store_kept(D d, hn::Vec<D> values, hn::Mask<D> keep, hn::TFromD<D>* to) {
  if constexpr (HWY_ARCH_X86 && hn::MaxLanes(D()) > 1 && hn::MaxLanes(D()) <= 8) {
    // GCC copies the table of Highway's Compress to the stack at each call, which takes ten times as long.
    constexpr std::size_t lanes = hn::MaxLanes(D());
    static constexpr auto orders = [] {
      std::array<std::array<std::uint8_t, lanes>, 1U << lanes> table{};
      for (std::size_t bits = 0; bits < table.size(); ++bits) {
        for (std::size_t rest = bits, n = 0; rest != 0; rest &= rest - 1)
          table[bits][n++] = static_cast<std::uint8_t>(std::countr_zero(rest));
      }
      return table;
    }();
    std::array<std::uint8_t, 8> bits;
    hn::StoreMaskBits(d, keep, bits.data());
    const auto order = hn::PromoteTo(hn::RebindToSigned<D>(),
                                     hn::LoadU(hn::Rebind<std::uint8_t, D>(), orders[bits[0]].data()));
    hn::StoreU(hn::TableLookupLanes(values, hn::IndicesFromVec(d, order)), d, to);
  } else {
    hn::StoreU(hn::Compress(values, keep), d, to);
  }
}

HWY_INLINE float sum_of(hn::Vec<Floats> v) { return hn::GetLane(hn::SumOfLanes(Floats(), v)); }

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

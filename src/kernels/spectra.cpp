// Kernels of phase correlation.
#include <limits>

#include "wayscan/phase/detail/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/spectra.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

void cross_phase(const float* a, const float* b, std::span<const float> weights, float sign, float* out) {
  for_each_vector(weights.size(), [&](auto d, std::size_t i) HWY_ATTR {
    auto a_real = hn::Zero(d);
    auto a_imaginary = a_real;
    auto b_real = a_real;
    auto b_imaginary = a_real;
    hn::LoadInterleaved2(d, a + 2 * i, a_real, a_imaginary);
    hn::LoadInterleaved2(d, b + 2 * i, b_real, b_imaginary);
    b_imaginary *= hn::Set(d, sign);
    const auto real = hn::MulSub(a_real, b_real, a_imaginary * b_imaginary);
    const auto imaginary = hn::MulAdd(a_real, b_imaginary, a_imaginary * b_real);
    // The larger part scales both, so that their squares neither overflow nor vanish.
    const auto larger = hn::Max(hn::Abs(real), hn::Abs(imaginary));
    const auto exists = hn::And(larger > hn::Set(d, 1e-30F), larger < hn::Set(d, 1e37F));
    const auto shrink = hn::ApproximateReciprocal(larger);
    const auto x = hn::IfThenElseZero(exists, real * shrink);
    const auto y = hn::IfThenElseZero(exists, imaginary * shrink);
    const auto gain =
        hn::IfThenElseZero(exists, hn::LoadU(d, &weights[i]) / hn::Sqrt(hn::MulAdd(x, x, y * y)));
    hn::StoreInterleaved2(x * gain, y * gain, d, out + 2 * i);
  });
}

std::size_t position_of_maximum(std::span<const float> values) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t whole = values.size() / lanes * lanes;
  auto tops = hn::Set(d, std::numeric_limits<float>::lowest());
  for (std::size_t i = 0; i < whole; i += lanes) tops = hn::Max(tops, hn::LoadU(d, &values[i]));
  float top = hn::GetLane(hn::MaxOfLanes(d, tops));
  for (const float value : values.subspan(whole)) top = std::max(top, value);

  std::size_t at = 0;
  while (at < whole && hn::AllFalse(d, hn::LoadU(d, &values[at]) == hn::Set(d, top))) at += lanes;
  while (at < values.size() && values[at] != top) ++at;
  return at < values.size() ? at : 0;
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wayscan::detail {

HWY_EXPORT(cross_phase);
void cross_phase(std::span<const std::complex<float>> a, std::span<const std::complex<float>> b,
                 std::span<const float> weights, bool half_turn, std::span<std::complex<float>> out) {
  HWY_DYNAMIC_DISPATCH(cross_phase)
  (reinterpret_cast<const float*>(a.data()), reinterpret_cast<const float*>(b.data()), weights,
   half_turn ? 1.0F : -1.0F, reinterpret_cast<float*>(out.data()));
}

HWY_EXPORT(position_of_maximum);
std::size_t position_of_maximum(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(position_of_maximum)(values);
}

}  // namespace wayscan::detail
#endif

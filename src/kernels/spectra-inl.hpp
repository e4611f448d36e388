// Kernels of phase correlation.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

static void cross_phase(const float* a, const float* b, std::span<const float> weights, float sign,
                        float* out) {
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
    const auto exists = hn::And(larger > hn::Set(d, least_product), larger < hn::Set(d, greatest_product));
    const auto shrink = hn::ApproximateReciprocal(larger);
    const auto x = hn::IfThenElseZero(exists, real * shrink);
    const auto y = hn::IfThenElseZero(exists, imaginary * shrink);
    const auto gain =
        hn::IfThenElseZero(exists, hn::LoadU(d, &weights[i]) / hn::Sqrt(hn::MulAdd(x, x, y * y)));
    hn::StoreInterleaved2(x * gain, y * gain, d, out + 2 * i);
  });
}

static std::size_t position_of_maximum(std::span<const float> values) {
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

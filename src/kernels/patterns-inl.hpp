// The kernel of the search over a whole map.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

static void keep_best_pattern(const std::uint8_t* pixels, std::span<const int> offsets, std::int16_t label,
                              std::int16_t* best, std::int16_t* labels) {
  constexpr std::size_t per_byte = 255 / max_pattern_pixel;
  const hn::CappedTag<std::uint8_t, pattern_lanes / 2> bytes;
  const hn::CappedTag<std::int16_t, pattern_lanes> words;
  const hn::Rebind<std::uint8_t, decltype(words)> narrow;
  std::array<std::int16_t, pattern_lanes> sums{};
  std::array<std::uint8_t, pattern_lanes> part;
  for (std::size_t first = 0; first < offsets.size(); first += per_byte) {
    for (std::size_t low = 0; low < pattern_lanes / 2; low += hn::Lanes(bytes)) {
      const std::size_t high = low + pattern_lanes / 2;
      auto low_sum = hn::Zero(bytes);
      auto high_sum = low_sum;
      for (const int offset : offsets.subspan(first, std::min(per_byte, offsets.size() - first))) {
        low_sum = hn::Add(low_sum, hn::LoadU(bytes, pixels + low + offset));
        high_sum = hn::Add(high_sum, hn::LoadU(bytes, pixels + high + offset));
      }
      hn::StoreU(low_sum, bytes, &part[low]);
      hn::StoreU(high_sum, bytes, &part[high]);
    }
    for (std::size_t i = 0; i < pattern_lanes; i += hn::Lanes(words))
      hn::StoreU(hn::Add(hn::LoadU(words, &sums[i]), hn::PromoteTo(words, hn::LoadU(narrow, &part[i]))),
                 words, &sums[i]);
  }
  for (std::size_t i = 0; i < pattern_lanes; i += hn::Lanes(words)) {
    const auto sum = hn::LoadU(words, &sums[i]);
    const auto old = hn::LoadU(words, best + i);
    hn::StoreU(hn::IfThenElse(hn::Gt(sum, old), hn::Set(words, label), hn::LoadU(words, labels + i)), words,
               labels + i);
    hn::StoreU(hn::Max(sum, old), words, best + i);
  }
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

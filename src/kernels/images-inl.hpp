// The kernels of stereo odometry.
HWY_BEFORE_NAMESPACE();
namespace wayscan::detail::HWY_NAMESPACE {

template <class D>
HWY_INLINE void filter_pixels(D d, const std::uint8_t* row, int width, int x, const FilterRows& out) {
  const hn::Rebind<std::uint8_t, D> bytes;
  auto outer = hn::Zero(d);
  auto inner = outer;
  auto centre = outer;
  auto corner = outer;
  auto along = outer;
  auto down = outer;
  HWY_UNROLL(5)
  for (int y = -2; y <= 2; ++y) {
    const auto at = [&](int dx)
                        HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(bytes, row + y * width + x + dx)); };
    const auto times = [&](auto value, int factor) HWY_ATTR { return hn::Mul(value, hn::Set(d, factor)); };
    const auto left = hn::Add(at(-2), at(-1));
    const auto right = hn::Add(at(1), at(2));
    const auto middle = hn::Add(hn::Add(at(-1), at(1)), at(0));
    const auto all = hn::Add(hn::Add(left, right), at(0));
    outer = hn::Add(outer, all);
    if (y >= -1 && y <= 1) inner = hn::Add(inner, middle);
    if (y == 0) centre = at(0);
    if (y != 0) corner = hn::Add(corner, y < 0 ? hn::Sub(left, right) : hn::Sub(right, left));
    // Sobel: (-1 -2 0 2 1) one way, and (1 4 6 4 1) the other.
    const auto slope = hn::Add(hn::Sub(right, left), hn::Sub(at(1), at(-1)));
    const auto smooth = hn::Add(hn::Add(all, times(middle, 3)), times(at(0), 2));
    along = hn::Add(along, times(slope, y == 0 ? 6 : (y * y == 1 ? 4 : 1)));
    down = hn::Add(down, times(smooth, y * y == 1 ? 2 * y : y / 2));
  }
  hn::StoreU(hn::Sub(hn::Add(hn::Add(inner, inner), hn::Mul(centre, hn::Set(d, 7))), outer), d, out.blob + x);
  hn::StoreU(corner, d, out.corner + x);
  const auto flat = hn::Set(d, 128);
  hn::StoreU(hn::DemoteTo(bytes, hn::Add(hn::ShiftRight<5>(along), flat)), bytes, out.gradient_x + x);
  hn::StoreU(hn::DemoteTo(bytes, hn::Add(hn::ShiftRight<5>(down), flat)), bytes, out.gradient_y + x);
}

static void filter_row(const std::uint8_t* row, int width, const FilterRows& out) {
  const hn::CappedTag<std::int16_t, 16> words;
  const auto lanes = static_cast<int>(hn::Lanes(words));
  // The last vector overlaps the one before it.
  for (int x = 2; x < width - 2 && lanes <= width - 4; x += lanes)
    filter_pixels(words, row, width, std::min(x, width - 2 - lanes), out);
}

static void descriptor_distances(const Descriptor& wanted, const Descriptor* descriptors,
                                 std::span<const int> listed, int* distances) {
  const hn::CappedTag<std::uint8_t, sizeof(Descriptor)> bytes;
  for (const int index : listed) {
    const auto part = [&](std::size_t first) HWY_ATTR {
      const auto a = hn::LoadU(bytes, wanted.data() + first);
      const auto b = hn::LoadU(bytes, descriptors[index].data() + first);
      return hn::SumsOf8(hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a)));
    };
    auto sum = part(0);
    for (std::size_t i = hn::Lanes(bytes); i < sizeof(Descriptor); i += hn::Lanes(bytes))
      sum = hn::Add(sum, part(i));
    *distances++ = static_cast<int>(hn::GetLane(hn::SumOfLanes(hn::DFromV<decltype(sum)>(), sum)));
  }
}

}  // namespace wayscan::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

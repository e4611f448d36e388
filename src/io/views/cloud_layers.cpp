// Points are sorted along a Z-order curve. The highest bit in which a point's key differs from the one before
// then says how large a cell it is the first of, which serves both to thin evenly and to pack.
#include "io/views/cloud_layers.hpp"

#include <bit>
#include <numeric>

#include "io/views/view_layers.hpp"
#include "wayscan/core/detail/subsample.hpp"

namespace wayscan::detail {
namespace {

constexpr std::size_t max_shown_points = 400'000;     // about 2 MB, and still fluid without a GPU
constexpr std::size_t max_sorted_points = 4'000'000;  // of one cloud; bounds time and memory
constexpr std::size_t cloud_sample_points = 20'000;   // enough for quantiles
constexpr double stray_share = 0.001;                 // at each end of an axis; it does not widen the lattice
constexpr double finest_lattice_step = 0.01;          // m; under a LiDAR's noise
constexpr unsigned lattice_bits = 19;                 // per axis, so that a key and an ink fit one word
constexpr unsigned point_ink_bits = 6;                // one digit
constexpr unsigned lattice_key_bits = 3 * lattice_bits;
constexpr double half_lattice = 1U << (lattice_bits - 1);  // steps

/// A point's Z-order key above its ink.
using PointCode = std::uint64_t;

/// Where points are rounded to. It is at least twice as wide as the bulk of the cloud.
struct PointLattice {
  Vector3 centre = Vector3::Zero();   // m
  double step = finest_lattice_step;  // m
  std::optional<InkScale> intensity{};
};

PointLattice lattice_for(const PointCloud& cloud) {
  std::vector<Index> finite;
  for (Index i = 0; i < cloud.size(); ++i) {
    if (cloud.points[i].allFinite()) finite.push_back(i);
  }
  PointLattice lattice;
  if (finite.empty()) return lattice;
  const auto sample = [&](auto value_of) {
    std::vector<float> values;
    for (const Index i : jittered_indices(finite.size(), cloud_sample_points)) {
      if (const float value = value_of(finite[i]); std::isfinite(value)) values.push_back(value);
    }
    return values;
  };
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<float> values = sample([&](Index i) { return cloud.points[i][axis]; });
    const double low = quantile(std::span(values), stray_share);
    const double high = quantile(std::span(values), 1 - stray_share);
    lattice.centre[axis] = std::round(cloud.origin[axis] + (low + high) / 2);
    lattice.step = std::max(lattice.step, (high - low) / half_lattice);
  }
  if (!cloud.has_intensity()) return lattice;
  if (std::vector<float> values = sample([&](Index i) { return cloud.intensities[i]; }); !values.empty()) {
    if (const InkScale scale = InkScale::of_intensities(values); scale.high > scale.low)
      lattice.intensity = scale;
  }
  return lattice;
}

/// Puts two zeros between any two bits.
std::uint64_t every_third_bit(std::uint64_t bits) {
  bits = (bits | bits << 32U) & 0x001F00000000FFFFU;
  bits = (bits | bits << 16U) & 0x001F0000FF0000FFU;
  bits = (bits | bits << 8U) & 0x100F00F00F00F00FU;
  bits = (bits | bits << 4U) & 0x10C30C30C30C30C3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

/// A radix sort, which is several times as fast here as std::sort.
void sort_by_lattice_key(std::vector<PointCode>& codes) {
  constexpr unsigned digit_bits = 10;
  constexpr std::size_t digits = 1U << digit_bits;
  std::vector<PointCode> sorted(codes.size());
  for (unsigned shift = point_ink_bits; shift < point_ink_bits + lattice_key_bits; shift += digit_bits) {
    std::array<std::size_t, digits> starts{};
    for (const PointCode code : codes) ++starts[(code >> shift) % digits];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), std::size_t{0});
    for (const PointCode code : codes) sorted[starts[(code >> shift) % digits]++] = code;
    codes.swap(sorted);
  }
}

/// Sorted, one for each place. Points beyond the lattice are left out, as are those that are not finite.
std::vector<PointCode> point_codes(const PointCloud& cloud, const PointLattice& lattice) {
  constexpr int inks = (1U << point_ink_bits) - 1;
  const double steps_per_metre = 1 / lattice.step;
  std::vector<PointCode> codes;
  codes.reserve(std::min(cloud.size(), max_sorted_points));
  for (const Index i : jittered_indices(cloud.size(), max_sorted_points)) {
    const Vector3 steps = (cloud.position(i) - lattice.centre) * steps_per_metre;
    if (!(steps.array().abs() < half_lattice - 1).all()) continue;
    const Vector<3, std::uint32_t> at = (steps.array() + (half_lattice + 0.5)).cast<std::uint32_t>();
    const std::uint64_t key =
        every_third_bit(at.x()) | every_third_bit(at.y()) << 1U | every_third_bit(at.z()) << 2U;
    const unsigned ink = lattice.intensity ? lattice.intensity->ink(cloud.intensities[i], inks) : 0;
    codes.push_back(key << point_ink_bits | ink);
  }
  sort_by_lattice_key(codes);
  const auto same_place = [](PointCode a, PointCode b) { return (a ^ b) >> point_ink_bits == 0; };
  codes.erase(std::unique(codes.begin(), codes.end(), same_place), codes.end());
  return codes;
}

/// Point `i` is the first of a cell of 2^(rank - 1) places, and of no larger one.
std::size_t cell_rank(std::span<const PointCode> codes, std::size_t i) {
  return i == 0 ? lattice_key_bits : std::bit_width((codes[i] ^ codes[i - 1]) >> point_ink_bits);
}

/// The least rank that is among the highest `count`, and the share of its points that are.
std::pair<std::size_t, double> least_cell_rank(std::span<const PointCode> codes, std::size_t count) {
  std::array<std::size_t, lattice_key_bits + 1> points{};
  for (std::size_t i = 0; i < codes.size(); ++i) ++points[cell_rank(codes, i)];
  std::size_t rank = lattice_key_bits;
  for (; rank > 0 && points[rank] < count; --rank) count -= points[rank];
  return {rank, static_cast<double>(count) / static_cast<double>(std::max<std::size_t>(points[rank], 1))};
}

std::vector<PointCode> thinned_codes(std::span<const PointCode> codes, std::size_t count) {
  const auto [least, share] = least_cell_rank(codes, count);
  std::vector<PointCode> kept;
  kept.reserve(count);
  double due = 0;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const std::size_t rank = cell_rank(codes, i);
    if (rank == least) due += share;
    if (rank < least || (rank == least && due < 1)) continue;
    if (rank == least) due -= 1;
    kept.push_back(codes[i]);
  }
  return kept;
}

/// Half of the budget goes out in equal parts, so that a small cloud stays whole, and the rest by size.
std::vector<std::size_t> point_budgets(std::span<const std::vector<PointCode>> clouds) {
  std::vector<std::size_t> budgets;
  std::size_t spare = max_shown_points;
  std::size_t wanted = 0;
  for (const std::vector<PointCode>& codes : clouds) {
    budgets.push_back(std::min(codes.size(), max_shown_points / (2 * clouds.size())));
    spare -= budgets.back();
    wanted += codes.size() - budgets.back();
  }
  for (std::size_t i = 0; i < clouds.size() && wanted > 0; ++i)
    budgets[i] += (clouds[i].size() - budgets[i]) * std::min(spare, wanted) / wanted;
  return budgets;
}

/// For each point, the bits in which its key differs from the one before: five to a digit, from the lowest
/// on, and 32 added where more follow. Then its ink.
std::string packed_codes(std::span<const PointCode> codes, bool with_ink) {
  constexpr unsigned more = 32;
  std::string text;
  for (PointCode before = 0; const PointCode code : codes) {
    std::uint64_t change = (code ^ std::exchange(before, code)) >> point_ink_bits;
    for (; change >= more; change /= more) text += base64_digits[more + change % more];
    text += base64_digits[change];
    if (with_ink) text += base64_digits[code % base64_digits.size()];
  }
  return text;
}

/// m; about that between neighbours, by the cells of which there are half as many as points.
double point_spacing(std::span<const PointCode> codes, double step) {
  const std::size_t rank = least_cell_rank(codes, codes.size() / 2).first;
  return step * std::exp2((static_cast<double>(rank) - 1) / 3);
}

}  // namespace

nlohmann::json cloud_layers(std::span<const Report::Cloud> clouds) {
  std::vector<PointLattice> lattices;
  std::vector<std::vector<PointCode>> codes;
  for (const auto& [name, cloud] : clouds) {
    require_aligned_fields(cloud);
    require(cloud.origin.allFinite(), "a cloud's origin must be finite");
    codes.push_back(point_codes(cloud, lattices.emplace_back(lattice_for(cloud))));
  }
  if (std::ranges::all_of(codes, [](const auto& each) { return each.empty(); })) return nullptr;
  const std::vector<std::size_t> budgets = point_budgets(codes);
  nlohmann::json layers = nlohmann::json::array();
  for (std::size_t i = 0; i < clouds.size(); ++i) {
    const auto& [centre, step, intensity] = lattices[i];
    const std::vector<PointCode> kept = thinned_codes(codes[i], budgets[i]);
    nlohmann::json& layer =
        layers.emplace_back(nlohmann::json{{"name", clouds[i].name},
                                           {"count", kept.size()},
                                           {"centre", {centre.x(), centre.y(), centre.z()}},
                                           {"step", step},
                                           {"halfWidth", half_lattice},
                                           {"spacing", point_spacing(kept, step)},
                                           {"hasIntensity", intensity.has_value()}});
    layer["points"] = packed_codes(kept, intensity.has_value());
  }
  return layers;
}

}  // namespace wayscan::detail

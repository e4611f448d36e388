#pragma once

#include <cstdint>
#include <vector>

#include "wayscan/core/types.hpp"

namespace wayscan::detail {

/// Points on one patch of surface err together, and a lorry's back is one witness however many points it has.
/// So the pairs that lie in one column of a grid, and face the same way, share a bounded weight.
class PatchWeights {
 public:
  using Patch = std::uint16_t;

  /// The weight that a patch of many pairs tends to, where a pair with a perfect plane has 1.
  static constexpr float limit = 2;

  PatchWeights() : patch_at_(side * side) { sums_.reserve(side * side); }

  /// Starts a grid with columns of this width, in m, and the sensor in the middle of one.
  void reset(double column_width) {
    per_metre_ = static_cast<float>(1 / column_width);
    std::ranges::fill(patch_at_, none);
    sums_.clear();
  }

  Patch patch_of(const Point3& point) {
    const auto cell = [&](float metres) {
      constexpr float far = 4096;  // columns
      const float columns = metres * per_metre_;
      return std::abs(columns) < far ? static_cast<std::size_t>(columns + (far + 0.5F)) % side : 0;
    };
    Patch& patch = patch_at_[cell(point.x()) * side + cell(point.y())];
    if (patch == none) {
      patch = static_cast<Patch>(sums_.size());
      sums_.emplace_back();
    }
    return patch;
  }

  /// Forgets the pairs, and keeps the patches.
  void clear() { std::ranges::fill(sums_, Sum{}); }

  void add(Patch patch, const Point3& normal, float weight) {
    const Point3 weighted = weight * normal;
    sums_[patch].squares += weighted.cwiseProduct(normal);
    sums_[patch].products += weighted.cwiseProduct(rolled(normal));
  }

  /// What remains of the weight of a pair with this unit normal, once all pairs are added.
  [[nodiscard]] float share(Patch patch, const Point3& normal) const {
    const Sum& sum = sums_[patch];
    const float alike =
        normal.dot(sum.squares.cwiseProduct(normal) + 2 * sum.products.cwiseProduct(rolled(normal)));
    return limit / (limit + alike);
  }

 private:
  static constexpr std::size_t side = 64;  // columns, after which the grid repeats
  static constexpr Patch none = UINT16_MAX;

  /// Of the weighted outer products of the normals.
  struct Sum {
    Point3 squares = Point3::Zero();   // xx, yy, zz
    Point3 products = Point3::Zero();  // xy, yz, zx
  };

  static Point3 rolled(const Point3& v) { return {v.y(), v.z(), v.x()}; }

  float per_metre_ = 1;
  std::vector<Patch> patch_at_;
  std::vector<Sum> sums_;
};

}  // namespace wayscan::detail

// The ways in which a rectified image can differ from a pinhole's.
#pragma once

#include <array>

#include "wayscan/core/types.hpp"

namespace wayscan::detail {

/// Fields that move an image's pixels. Each has the size that is to be expected of it, as a standard
/// deviation.
class LensTerms {
  static constexpr int brown_terms = 7;
  // The ripples are products of Legendre's polynomials. Those of a lower degree would repeat Brown's terms.
  static constexpr int least_degree = 3;
  static constexpr int most_degree = 5;      ///< more would follow noise
  static constexpr int most_row_degree = 2;  ///< less, as sky and road fill the top and the bottom
  static constexpr int ripples = (most_degree - least_degree + 1) * (most_row_degree + 1);

 public:
  static constexpr int count = brown_terms + 2 * ripples;
  static constexpr int mount_count = 3;

  LensTerms() = default;
  LensTerms(int width, int height) : middle_(width / 2.0, height / 2.0), per_pixel_(1 / middle_.norm()) {}

  [[nodiscard]] const Vector2& middle() const { return middle_; }

  /// Pixels by which each of a lens's terms moves a pixel.
  [[nodiscard]] Matrix<2, count> of_lens(const Vector2& pixel) const {
    const Vector2 at = (pixel - middle_) * per_pixel_;
    const Vector2 out = brown_sigma * at;
    const double square = at.squaredNorm();
    Matrix<2, count> result;
    int term = 0;
    const auto add = [&](const Vector2& field) { result.col(term++) = field; };
    add(out);           // the focal length
    add(out * square);  // radial distortion
    add(out * square * square);
    add(2 * at.x() * out + Vector2(brown_sigma * square, 0));  // tangential distortion
    add(2 * at.y() * out + Vector2(0, brown_sigma * square));
    add(at.x() * out);  // the principal point: a turn and a shift that cancel in the middle
    add(at.y() * out);
    const auto across = legendre(pixel.x() / middle_.x() - 1);
    const auto down = legendre(pixel.y() / middle_.y() - 1);
    for (int degree = least_degree; degree <= most_degree; ++degree) {
      for (int row_degree = 0; row_degree <= most_row_degree; ++row_degree) {
        const double ripple = ripple_sigma * across[degree - row_degree] * down[row_degree];
        add({ripple, 0});
        add({0, ripple});
      }
    }
    return result;
  }

  /// Likewise for a shift and a roll, which only one camera of two needs: the other's are its pose.
  [[nodiscard]] Matrix<2, mount_count> of_mount(const Vector2& pixel) const {
    const Vector2 at = (pixel - middle_) * per_pixel_;
    Matrix<2, mount_count> result;
    result << 1, 0, -at.y(), 0, 1, at.x();
    return mount_sigma * result;
  }

 private:
  static constexpr double brown_sigma = 1;  ///< pixels in a corner, where a calibration has the fewest points
  static constexpr double mount_sigma = 1;  ///< pixels; a rig that has bent by a tenth of a degree
  /// Pixels. Without the ripples, what no lens model has would pass for a large error of the focal length.
  static constexpr double ripple_sigma = 0.1;

  static std::array<double, most_degree + 1> legendre(double x) {
    std::array<double, most_degree + 1> value{1, x};
    for (int n = 1; n < most_degree; ++n)
      value[n + 1] = (2 * n + 1.0) / (n + 1) * x * value[n] - n / (n + 1.0) * value[n - 1];
    return value;
  }

  Vector2 middle_ = Vector2::Ones();  // pixels
  double per_pixel_ = 1;              // which makes a corner 1 from the middle
};

}  // namespace wayscan::detail

#pragma once

#include <cstring>
#include <optional>

#include "wayscan/core/detail/covariance_factors.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/stereo/detail/matching.hpp"

namespace wayscan::detail {

struct SubpixelConstants {
  /// Pixels; a larger patch has less noise, but more often spans two depths.
  static constexpr int radius = 5;
  static constexpr double border = 0.01;      ///< pixels, so that rounding takes no sample out of the image
  static constexpr double far_border = 1.01;  ///< likewise, with the next pixel that interpolation reads
  static constexpr float least_contrast = 1;  ///< grey levels, as a norm; a patch with less is blank

  // The fit.
  static constexpr double pixel_noise = 9;      ///< grey levels squared, of a camera
  static constexpr double texture_noise = 0.1;  ///< of a patch's contrast, which no warp reproduces
  /// Grey levels squared per square pixel; it holds a patch along an edge.
  static constexpr double shift_damping = 1e-3;
  static constexpr int iterations = 12;  ///< which bounds the time spent on a patch that does not settle
  static constexpr double farthest = 3;  ///< pixels from the start; further off, it has found something else
  static constexpr double settled = 0.015;       ///< pixels, a tenth of `least_sigma`
  static constexpr double most_misfit = 0.8;     ///< of the contrast: a correlation of 0.68
  static constexpr double least_sigma = 0.15;    ///< pixels, as no calibration is perfect
  static constexpr double most_row_error = 1.5;  ///< pixels; a rectified pair sees a point in one row

  // How far a warp may stray from what is expected, as standard deviations.
  /// From left to right, as a wall's disparity changes along a row.
  static constexpr double stretch_give = 0.05;
  static constexpr double shear_give = 0.2;     ///< likewise, as the road's changes from row to row
  static constexpr double row_give = 0.002;     ///< next to none, as rows stay rows
  static constexpr double motion_give = 0.01;   ///< from pair to pair
  static constexpr double parallax_give = 0.1;  ///< on top, per unit of parallax, with which a slant shows

  static constexpr std::size_t matches_per_task = 32;  ///< enough to be worth handing to a thread
};

/// The x and the y of a square's pixels from its middle, row by row.
template <int Radius>
constexpr auto patch_offsets() {
  constexpr int side = 2 * Radius + 1;
  std::array<std::array<float, side * side>, 2> offsets{};
  for (int i = 0; i < side * side; ++i) {
    const int row = i / side;
    offsets[0][i] = static_cast<float>(i % side - Radius);
    offsets[1][i] = static_cast<float>(row - Radius);
  }
  return offsets;
}

/// Samples a square around `centre`, row by row. Returns false if that leaves the image.
template <int Radius>
bool sample_patch(const GreyImage& image, const Vector2& centre, const Matrix<2>& warp, float* out) {
  using C = SubpixelConstants;
  const Vector2 reach = Radius * warp.cwiseAbs().rowwise().sum();
  const Vector2 limit(image.width() - C::far_border, image.height() - C::far_border);
  if (!((centre - reach).array() > C::border).all() || !((centre + reach).array() < limit.array()).all())
    return false;
  // In three passes, so that all but the reading of pixels runs on vectors.
  constexpr int side = 2 * Radius + 1;
  constexpr int pixels = side * side;
  static constexpr auto offsets = patch_offsets<Radius>();
  const Point2 middle = centre.cast<float>();
  const Matrix<2, 2, float> step = warp.cast<float>();
  const int width = image.width();
  std::array<int, pixels> cell;
  std::array<float, pixels> right;
  std::array<float, pixels> down;
  for (int i = 0; i < pixels; ++i) {
    const float x = middle.x() + (step(0, 0) * offsets[0][i] + step(0, 1) * offsets[1][i]);
    const float y = middle.y() + (step(1, 0) * offsets[0][i] + step(1, 1) * offsets[1][i]);
    const auto column = static_cast<int>(x);
    const auto row = static_cast<int>(y);
    cell[i] = row * width + column;
    right[i] = x - static_cast<float>(column);
    down[i] = y - static_cast<float>(row);
  }
  const std::uint8_t* first = &image(0, 0);
  std::array<std::uint8_t, 4 * pixels> corners;  // of each sample: the upper two, and the lower two
  for (int i = 0; i < pixels; ++i) {
    std::memcpy(&corners[4 * i], first + cell[i], 2);
    std::memcpy(&corners[4 * i + 2], first + cell[i] + width, 2);
  }
  for (int i = 0; i < pixels; ++i) {
    const auto corner = [&](int k) { return static_cast<float>(corners[4 * i + k]); };
    const float upper = corner(0) + right[i] * (corner(1) - corner(0));
    const float lower = corner(2) + right[i] * (corner(3) - corner(2));
    out[i] = upper + down[i] * (lower - upper);
  }
  return true;
}

struct PatchFit {
  Vector2 centre;
  Matrix<2> covariance;  // square pixels
};

/// A piece of one image that is sought in others, by inverse compositional Lucas-Kanade.
class Patch {
  static constexpr int patch_radius = SubpixelConstants::radius;
  static constexpr int patch_side = 2 * patch_radius + 1;
  static constexpr int patch_pixels = patch_side * patch_side;

 public:
  bool cut(const GreyImage& image, const Vector2& centre) {
    Matrix<patch_side + 2, patch_side + 2, float> around;  // indexed (x, y)
    if (!sample_patch<patch_radius + 1>(image, centre, Matrix<2>::Identity(), around.data())) return false;
    for (int i = 0; i < patch_pixels; ++i) {
      const int x = i % patch_side + 1;
      const int y = i / patch_side + 1;
      const Point2 slope(around(x + 1, y) - around(x - 1, y), around(x, y + 1) - around(x, y - 1));
      values_[i] = around(x, y);
      jacobian_.row(i) << slope.x() / 2, slope.y() / 2, slope.transpose() * (x - 1 - patch_radius) / 2,
          slope.transpose() * (y - 1 - patch_radius) / 2;
    }
    // Brightness and contrast are free, so what they could explain is no evidence.
    values_.array() -= values_.mean();
    contrast_ = values_.norm();
    if (contrast_ < SubpixelConstants::least_contrast) return false;
    for (auto column : jacobian_.colwise()) {
      column.array() -= column.mean();
      column -= values_ * (values_.dot(column) / (contrast_ * contrast_));
    }
    hessian_ = jacobian_.transpose().lazyProduct(jacobian_).cast<double>();
    return true;
  }

  /// `give` is how far each entry of the warp may stray from `expected`, as a standard deviation.
  [[nodiscard]] std::optional<PatchFit> find(const GreyImage& image, const Vector2& start,
                                             const Matrix<2>& expected, const Vector<4>& give) const {
    using C = SubpixelConstants;
    const double noise = C::pixel_noise + std::pow(C::texture_noise * contrast_ / patch_side, 2);
    Vector6 stiffness = Vector6::Constant(C::shift_damping);
    stiffness.tail<4>() = noise * give.array().square().inverse();
    const Matrix6 inverse = SymmetricFactor<6>(hessian_ + Matrix6(stiffness.asDiagonal())).inverse();
    const Matrix<2> undo = expected.inverse();
    Vector2 centre = start;
    Matrix<2> warp = expected;
    for (int iteration = 0; iteration < C::iterations; ++iteration) {
      Vector<patch_pixels, float> seen;
      if (!sample_patch<patch_radius>(image, centre, warp, seen.data())) break;
      seen.array() -= seen.mean();
      seen = seen * (contrast_ / std::max(seen.norm(), 1.0F)) - values_;
      Vector6 pull = (jacobian_.transpose() * seen).cast<double>();
      pull.tail<4>() +=
          stiffness.tail<4>().cwiseProduct(Matrix<2>(undo * warp - Matrix<2>::Identity()).reshaped());
      const Vector6 step = inverse * pull;
      centre -= warp * step.head<2>();
      warp -= warp * step.tail<4>().reshaped(2, 2);
      if ((centre - start).norm() > C::farthest) break;
      if (step.head<2>().norm() > C::settled) continue;
      if (seen.norm() > C::most_misfit * contrast_) break;
      return PatchFit{centre, warp * inverse.topLeftCorner<2, 2>() * warp.transpose() * seen.squaredNorm() /
                                  patch_pixels};
    }
    return std::nullopt;
  }

 private:
  Vector<patch_pixels, float> values_;
  Matrix<patch_pixels, 6, float> jacobian_;
  Matrix6 hessian_;
  float contrast_ = 0;
};

inline bool refine_match(CircularMatch& match, const StereoPair& before, const StereoPair& after,
                         const Reprojection& motion) {
  using C = SubpixelConstants;
  constexpr double inflation = CovarianceFactors::stereo_pixels;
  constexpr double least_variance = C::least_sigma * C::least_sigma;  // square pixels
  const auto find_disparity = [&](const Patch& patch, const GreyImage& right, Sighting& sighting,
                                  double& information) {
    const Vector2 start(sighting.x() - sighting.z(), sighting.y());
    const auto fit = patch.find(right, start, Matrix<2>::Identity(),
                                {C::stretch_give, C::row_give, C::shear_give, C::row_give});
    if (!fit || std::abs(fit->centre.y() - start.y()) > C::most_row_error) return false;
    sighting.z() = sighting.x() - fit->centre.x();
    information = 1 / (inflation * fit->covariance(0, 0) + least_variance);
    // The later pair's are the last to be set.
    match.row_gap = fit->centre.y() - start.y();
    match.row_information = 1 / (inflation * fit->covariance(1, 1) + least_variance);
    return true;
  };
  Patch patch;
  if (!patch.cut(before.left, match.before.head<2>()) ||
      !find_disparity(patch, before.right, match.before, match.before_information))
    return false;

  const Matrix3 moves = motion.by_sighting(match.before);
  const Matrix<2> warp = moves.topLeftCorner<2, 2>();     // of a surface that faces the camera
  const double parallax = moves.col(2).head<2>().norm();  // per pixel of disparity
  const auto fit = patch.find(after.left, match.after.head<2>(), warp,
                              Vector<4>::Constant(C::motion_give + C::parallax_give * parallax));
  if (!fit) return false;
  match.after.head<2>() = fit->centre;
  match.after_information.topLeftCorner<2, 2>() =
      (inflation * fit->covariance + least_variance * Matrix<2>::Identity()).inverse();
  return patch.cut(after.left, fit->centre) &&
         find_disparity(patch, after.right, match.after, match.after_information(2, 2));
}

/// Refines matches to a fraction of a pixel, and says how well each is fixed. Patches may stretch and shear,
/// as the road's do between views. Those that do not fit are dropped.
inline void refine_matches(std::vector<CircularMatch>& matches, const StereoPair& before,
                           const StereoPair& after, const Reprojection& motion, const Threads& threads) {
  constexpr std::size_t block = SubpixelConstants::matches_per_task;
  threads.for_blocks(matches.size(), block, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if (!refine_match(matches[i], before, after, motion)) matches[i].before_information = 0;
    }
  });
  std::erase_if(matches, [](const CircularMatch& match) { return match.before_information == 0; });
}

}  // namespace wayscan::detail

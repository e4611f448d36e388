#pragma once

#include <optional>

#include "wayscan/core/detail/covariance_factors.hpp"
#include "wayscan/core/detail/symmetric.hpp"
#include "wayscan/stereo/detail/matching.hpp"

namespace wayscan::detail {

inline constexpr int patch_radius = 5;
inline constexpr int patch_side = 2 * patch_radius + 1;
inline constexpr int patch_pixels = patch_side * patch_side;

/// Samples a square around `centre`, row by row. Returns false if that leaves the image.
template <int Radius>
bool sample_patch(const GreyImage& image, const Vector2& centre, const Matrix<2>& warp, float* out) {
  const Vector2 reach = Radius * warp.cwiseAbs().rowwise().sum();
  const Vector2 limit(image.width() - 1.01, image.height() - 1.01);
  if (!((centre - reach).array() > 0.01).all() || !((centre + reach).array() < limit.array()).all())
    return false;
  const Point2 across = warp.col(0).cast<float>();
  const int width = image.width();
  for (int row = -Radius; row <= Radius; ++row) {
    const Point2 middle = (centre + row * warp.col(1)).cast<float>();
    for (int column = -Radius; column <= Radius; ++column) {
      const Point2 at = middle + static_cast<float>(column) * across;
      const Vector<2, int> whole = at.cast<int>();
      const Point2 part = at - whole.cast<float>();
      const std::uint8_t* pixel = &image(whole.x(), whole.y());
      const float upper = pixel[0] + part.x() * (pixel[1] - pixel[0]);
      const float lower = pixel[width] + part.x() * (pixel[width + 1] - pixel[width]);
      *out++ = upper + part.y() * (lower - upper);
    }
  }
  return true;
}

struct PatchFit {
  Vector2 centre;
  Matrix<2> covariance;  // square pixels
};

/// A piece of one image that is sought in others, by inverse compositional Lucas-Kanade.
class Patch {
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
    if (contrast_ < 1) return false;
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
    const double noise = 9 + std::pow(0.1 * contrast_ / patch_side, 2);  // grey levels squared
    Vector6 stiffness = Vector6::Constant(1e-3);
    stiffness.tail<4>() = noise * give.array().square().inverse();
    const Matrix6 inverse = SymmetricFactor<6>(hessian_ + Matrix6(stiffness.asDiagonal())).inverse();
    const Matrix<2> undo = expected.inverse();
    Vector2 centre = start;
    Matrix<2> warp = expected;
    for (int iteration = 0; iteration < 12; ++iteration) {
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
      if ((centre - start).norm() > 3) break;
      if (step.head<2>().norm() > 0.015) continue;
      if (seen.norm() > 0.8 * contrast_) break;  // a correlation of 0.68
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
  // Neighbouring pixels err together, and no calibration is perfect.
  constexpr double inflation = CovarianceFactors::stereo_pixels;
  constexpr double least_variance = 0.15 * 0.15;  // square pixels
  const auto find_disparity = [&](const Patch& patch, const GreyImage& right, Sighting& sighting,
                                  double& information) {
    const Vector2 start(sighting.x() - sighting.z(), sighting.y());
    const auto fit = patch.find(right, start, Matrix<2>::Identity(), {0.05, 0.002, 0.2, 0.002});
    if (!fit || std::abs(fit->centre.y() - start.y()) > 1.5) return false;
    sighting.z() = sighting.x() - fit->centre.x();
    information = 1 / (inflation * fit->covariance(0, 0) + least_variance);
    return true;
  };
  Patch patch;
  if (!patch.cut(before.left, match.before.head<2>()) ||
      !find_disparity(patch, before.right, match.before, match.before_information))
    return false;

  const Sighting moved = motion(match.before);
  Matrix<2> warp;  // of a surface that faces the camera
  for (int axis = 0; axis < 2; ++axis)
    warp.col(axis) = (motion(match.before + Vector3::Unit(axis)) - moved).head<2>();
  const double parallax =
      (motion(match.before + Vector3::UnitZ()) - moved).head<2>().norm();  // per pixel of disparity
  const auto fit =
      patch.find(after.left, match.after.head<2>(), warp, Vector<4>::Constant(0.01 + 0.1 * parallax));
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
  threads.for_blocks(matches.size(), 32, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if (!refine_match(matches[i], before, after, motion)) matches[i].before_information = 0;
    }
  });
  std::erase_if(matches, [](const CircularMatch& match) { return match.before_information == 0; });
}

}  // namespace wayscan::detail

#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <vector>

#include "wayscan/core/pose2.hpp"
#include "wayscan/phase/detail/polar_correlator.hpp"
#include "wayscan/phase/shift_correlator.hpp"

namespace wayscan {

/// Which rotations to try.
struct YawSearch {
  int hypotheses = 5;             ///< peaks of the polar correlation, each tried both ways round
  std::optional<double> guess{};  ///< one more, tried as it is
};

struct ImageMatch {
  Pose2 T_target_source{};  ///< pixels, from the centre of each image
  double confidence = 0;    ///< see ImageShift
};

/// Phase-only correlation of two square images, for rotation and translation. Use one per thread.
class RigidCorrelator {
 public:
  explicit RigidCorrelator(int size, const PhaseOptions& options = {})
      : shifts_(size, size, options), polar_(size), turned_(size, size) {
    detail::require(size % 2 == 0, "the images must have an even size");
    matches_.reserve(usual_matches);
  }

  /// The two best translations of every rotation, the most confident first. Valid until the next call.
  std::span<const ImageMatch> correlate(const Image& target, const Image& source,
                                        const YawSearch& search = {}) {
    detail::require(search.hypotheses > 0 || search.guess,
                    "phase correlation needs a yaw hypothesis or guess");
    detail::require(std::isfinite(search.guess.value_or(0)), "the yaw guess must be finite");
    shifts_.require_size(source);  // before it is turned
    matches_.clear();
    shifts_.set_target(target);
    if (search.hypotheses > 0) {
      shifts_.set_source(source);
      Image& by_yaw = polar_.correlate(shifts_.target_, shifts_.source_);
      for (int i = 0; i < search.hypotheses; ++i) {
        const double yaw = detail::take_peak(by_yaw).position.x() * pi / by_yaw.width();
        shifts_.set_source(turn(source, yaw));
        add_matches(yaw, false);
        add_matches(yaw, true);
      }
    }
    if (search.guess) {
      shifts_.set_source(turn(source, *search.guess));
      add_matches(*search.guess, false);
    }
    std::ranges::sort(matches_, std::greater(), &ImageMatch::confidence);
    return matches_;
  }

 private:
  static constexpr int shifts_per_turn = 2;  ///< where traffic keeps pace, the static world may be the second
  static constexpr std::size_t usual_matches = 32;  ///< room for those of the default search

  /// As `sample` for each pixel, in two loops: the first is vectorized, and neither has a branch.
  const Image& turn(const Image& image, double yaw) {
    const auto c = static_cast<float>(std::cos(yaw));
    const auto s = static_cast<float>(std::sin(yaw));
    const int size = image.width();
    const auto last = static_cast<float>(size - 1);
    const float centre = last / 2;
    const float* const pixels = image.cells().data();
    constexpr int run = 64;  // pixels
    std::array<int, run> corners;
    std::array<float, run> rights, ups, gains;
    for (int y = 0; y < size; ++y) {
      const float v = static_cast<float>(y) - centre;
      for (int first = 0; first < size; first += run) {
        for (int i = 0; i < run; ++i) {
          const float u = static_cast<float>(first + i) - centre;
          const float from_x = centre + c * u + s * v;
          const float from_y = centre - s * u + c * v;
          const int inside = int{from_x >= 0} & int{from_y >= 0} & int{from_x < last} & int{from_y < last};
          const auto column = static_cast<int>(from_x);
          const auto row = static_cast<int>(from_y);
          corners[i] = (row * size + column) & -inside;
          rights[i] = from_x - static_cast<float>(column);
          ups[i] = from_y - static_cast<float>(row);
          gains[i] = static_cast<float>(inside);
        }
        float* const to = &turned_(first, y);
        for (int i = 0; i < std::min(run, size - first); ++i) {
          const float* const at = pixels + corners[i];
          const float low = at[0] + rights[i] * (at[1] - at[0]);
          const float high = at[size] + rights[i] * (at[size + 1] - at[size]);
          to[i] = gains[i] * (low + ups[i] * (high - low));
        }
      }
    }
    return turned_;
  }

  void add_matches(double yaw, bool half_turn) {
    shifts_.correlate_spectra(half_turn);
    for (int i = 0; i < shifts_per_turn; ++i) {
      const ImageShift found = shifts_.take_shift();
      const double lag = half_turn ? 1 : 0;  // conjugation turns about pixel 0, not about the centre
      matches_.push_back(
          {{found.shift.x() + lag, found.shift.y() + lag, half_turn ? yaw + pi : yaw}, found.confidence});
    }
  }

  ShiftCorrelator shifts_;
  detail::PolarCorrelator polar_;
  Image turned_;
  std::vector<ImageMatch> matches_;
};

}  // namespace wayscan

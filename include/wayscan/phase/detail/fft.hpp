#pragma once

#include <memory>

#include "wayscan/phase/detail/fft_plans.hpp"
#include "wayscan/phase/detail/fftw_plans.hpp"
#include "wayscan/phase/detail/lane_fft.hpp"

namespace wayscan::detail {

/// 2D transforms of one size. Sides that LaneFft does not take go to FFTW if WAYSCAN_FFTW is defined, and
/// otherwise to Eigen. Use one per thread.
class Fft {
 public:
  Fft(int width, int height)
      : plans_(LaneFft::fits(width) && LaneFft::fits(height) ? std::make_unique<LaneFft>(width, height)
                                                             : make_fft_plans(width, height)) {}

  [[nodiscard]] static Spectrum spectrum_for(int width, int height) { return {width / 2 + 1, height}; }

  /// The outputs must have their size already.
  void forward(const Image& image, Spectrum& spectrum) { plans_->forward(image, spectrum); }
  /// Not normalized: the image comes back times its number of pixels. It overwrites `spectrum`.
  void inverse(Spectrum& spectrum, Image& image) { plans_->inverse(spectrum, image); }

 private:
  std::unique_ptr<FftPlans> plans_;
};

}  // namespace wayscan::detail

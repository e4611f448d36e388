#pragma once

#include <complex>
#include <memory>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "wayscan/core/detail/compiled.hpp"
#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// The non-negative x frequencies of a real image: width / 2 + 1 columns.
using Spectrum = Grid<std::complex<float>>;

/// What a library of transforms keeps for one size. See Fft.
class FftPlans {
 public:
  virtual ~FftPlans() = default;
  virtual void forward(const Image& image, Spectrum& spectrum) = 0;
  virtual void inverse(Spectrum& spectrum, Image& image) = 0;
};

/// Eigen transforms lines only: rows first, and then columns.
class EigenPlans final : public FftPlans {
 public:
  explicit EigenPlans(int height) : column_(static_cast<std::size_t>(height)), result_(column_) {}

  void forward(const Image& image, Spectrum& spectrum) override {
    for (int y = 0; y < image.height(); ++y) lines_.fwd(&spectrum(0, y), &image(0, y), image.width());
    transform_columns(spectrum, true);
  }

  void inverse(Spectrum& spectrum, Image& image) override {
    transform_columns(spectrum, false);
    for (int y = 0; y < image.height(); ++y) lines_.inv(&image(0, y), &spectrum(0, y), image.width());
  }

 private:
  using Lines = Eigen::FFT<float>;

  void transform_columns(Spectrum& spectrum, bool forward) {
    for (int x = 0; x < spectrum.width(); ++x) {
      for (int y = 0; y < spectrum.height(); ++y) column_[static_cast<std::size_t>(y)] = spectrum(x, y);
      if (forward) {
        lines_.fwd(result_.data(), column_.data(), spectrum.height());
      } else {
        lines_.inv(result_.data(), column_.data(), spectrum.height());
      }
      for (int y = 0; y < spectrum.height(); ++y) spectrum(x, y) = result_[static_cast<std::size_t>(y)];
    }
  }

  Lines lines_{{}, static_cast<Lines::Flag>(Lines::HalfSpectrum | Lines::Unscaled)};
  std::vector<std::complex<float>> column_;
  std::vector<std::complex<float>> result_;
};

namespace plain {

inline std::unique_ptr<FftPlans> make_fft_plans(int /*width*/, int height) {
  return std::make_unique<EigenPlans>(height);
}

}  // namespace plain

WAYSCAN_REPLACEABLE auto* make_fft_plans = &plain::make_fft_plans;

}  // namespace wayscan::detail

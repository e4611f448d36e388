#include <unsupported/Eigen/FFT>
#include <vector>

#include "wayscan/phase/detail/fft.hpp"

namespace wayscan::detail {

/// Eigen transforms lines only: rows first, and then columns.
struct Fft::Plans {
  Eigen::FFT<float> fft;
  std::vector<std::complex<float>> column;
  std::vector<std::complex<float>> result;

  void transform_columns(Spectrum& spectrum, bool forward) {
    for (int x = 0; x < spectrum.width(); ++x) {
      for (int y = 0; y < spectrum.height(); ++y) column[static_cast<std::size_t>(y)] = spectrum(x, y);
      if (forward) {
        fft.fwd(result.data(), column.data(), spectrum.height());
      } else {
        fft.inv(result.data(), column.data(), spectrum.height());
      }
      for (int y = 0; y < spectrum.height(); ++y) spectrum(x, y) = result[static_cast<std::size_t>(y)];
    }
  }
};

Fft::Fft(int /*width*/, int height) : plans_(std::make_unique<Plans>()) {
  plans_->fft.SetFlag(Eigen::FFT<float>::HalfSpectrum);
  plans_->fft.SetFlag(Eigen::FFT<float>::Unscaled);
  plans_->column.resize(static_cast<std::size_t>(height));
  plans_->result.resize(static_cast<std::size_t>(height));
}

Fft::Fft(Fft&&) noexcept = default;
Fft& Fft::operator=(Fft&&) noexcept = default;
Fft::~Fft() = default;

void Fft::forward(const Image& image, Spectrum& spectrum) {
  for (int y = 0; y < image.height(); ++y) plans_->fft.fwd(&spectrum(0, y), &image(0, y), image.width());
  plans_->transform_columns(spectrum, true);
}

void Fft::inverse(Spectrum& spectrum, Image& image) {
  plans_->transform_columns(spectrum, false);
  for (int y = 0; y < image.height(); ++y) plans_->fft.inv(&image(0, y), &spectrum(0, y), image.width());
}

}  // namespace wayscan::detail

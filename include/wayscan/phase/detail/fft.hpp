#pragma once

#include <complex>
#include <memory>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// The non-negative x frequencies of a real image: width / 2 + 1 columns.
using Spectrum = Grid<std::complex<float>>;

/// 2D transforms of one size, on FFTW or else on Eigen's FFT module. Use one per thread.
class Fft {
 public:
  Fft(int width, int height);
  Fft(Fft&&) noexcept;
  Fft& operator=(Fft&&) noexcept;
  ~Fft();

  [[nodiscard]] static Spectrum spectrum_for(int width, int height) { return {width / 2 + 1, height}; }

  /// The outputs must have their size already.
  void forward(const Image& image, Spectrum& spectrum);
  /// Not normalized: the image comes back times its number of pixels. It overwrites `spectrum`.
  void inverse(Spectrum& spectrum, Image& image);

 private:
  struct Plans;
  std::unique_ptr<Plans> plans_;
};

}  // namespace wayscan::detail

#pragma once

#include <cmath>
#include <vector>

#include "wayscan/phase/detail/fft.hpp"
#include "wayscan/phase/detail/kernels.hpp"

namespace wayscan::detail {

/// Finds rotation apart from translation. An amplitude spectrum turns with its image and ignores shifts, so
/// along each ring around its centre a rotation is a 1D shift, known up to half a turn (Nagashima et al.).
class PolarCorrelator {
 public:
  /// For square images of `size` pixels.
  explicit PolarCorrelator(int size)
      : size_(size),
        fft_(size, rings),
        amplitudes_(size / 2 + 1, size),
        polar_(size, rings),
        target_(Fft::spectrum_for(size, rings)),
        source_(target_),
        product_(target_),
        weights_(target_.width(), rings),
        surface_(size, rings),
        row_(size, 1) {
    for (int x = 1; x < weights_.width(); ++x) {
      const auto gain = static_cast<float>(std::exp(-2 * std::pow(pi * peak_width * x / size, 2)));
      for (int y = 0; y < rings; ++y) weights_(x, y) = gain;
    }
    for (int a = 0; a < size; ++a) {
      const double angle = pi * a / size - pi / 2;  // the half plane that a Spectrum holds
      directions_.emplace_back(static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle)));
    }
  }

  /// The correlation by rotation of the source: one row of `size` pixels over half a turn.
  Image& correlate(const Spectrum& target, const Spectrum& source) {
    transform(target, target_);
    transform(source, source_);
    cross_phase(target_.cells(), source_.cells(), weights_.cells(), false, product_.cells());
    fft_.inverse(product_, surface_);
    std::copy_n(surface_.cells().begin(), size_, row_.cells().begin());  // the scale has not changed
    return row_;
  }

  /// The transform of the amplitudes, with angles along x and rings along y. Valid until the next call.
  const Spectrum& ring_spectrum(const Spectrum& spectrum) {
    transform(spectrum, source_);
    return source_;
  }

 private:
  static constexpr int rings = 64;  ///< about one for each 1.4 frequencies of an image of 256 pixels
  /// Cycles per pixel; lower frequencies show the field of view.
  static constexpr float inner_radius = 0.06F;
  static constexpr float band = 0.34F;       ///< cycles per pixel from there; higher ones show the grid
  static constexpr double peak_width = 0.7;  ///< pixels; a wider peak gives less weight to fine, noisy detail

  void transform(const Spectrum& spectrum, Spectrum& out) {
    for (int y = 0; y < size_; ++y) {
      const int centred = (y + size_ / 2) % size_;
      for (int x = 0; x < amplitudes_.width(); ++x) {
        const std::complex<float> z = spectrum(x, y);
        amplitudes_(x, centred) = std::sqrt(std::sqrt(z.real() * z.real() + z.imag() * z.imag()));
      }
    }
    const auto size = static_cast<float>(size_);
    for (int ring = 0; ring < rings; ++ring) {
      const float radius = size * (inner_radius + band * static_cast<float>(ring) / rings);
      for (int a = 0; a < size_; ++a) {
        const Point2 at = radius * directions_[static_cast<std::size_t>(a)];
        polar_(a, ring) = sample(amplitudes_, at.x(), at.y() + size / 2);
      }
    }
    fft_.forward(polar_, out);
  }

  int size_;
  Fft fft_;
  std::vector<Point2> directions_;
  Image amplitudes_;
  Image polar_;
  Spectrum target_;
  Spectrum source_;
  Spectrum product_;
  Image weights_;
  Image surface_;
  Image row_;
};

}  // namespace wayscan::detail

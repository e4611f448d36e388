#pragma once

#include "wayscan/phase/detail/polar_correlator.hpp"

namespace wayscan {
namespace detail {
struct DescriptorParts;
}

/// What a place looks like from above, whatever the sensor's position in it: the phases of the waves in
/// an image's polar amplitude spectrum. A turn only shifts them, which `similarity` allows for.
class PlaceDescriptor {
 public:
  /// From about 0.1 for unrelated places to 1 for the same image, at the best of all turns.
  [[nodiscard]] double similarity(const PlaceDescriptor& other) const {
    if (real_.size() == 0 || other.real_.size() == 0) return 0;
    Eigen::Array<float, harmonics, 1> cosines = Eigen::Array<float, harmonics, 1>::Zero();
    Eigen::Array<float, harmonics, 1> sines = cosines;
    for (int ring = 0; ring < rings; ++ring) {
      cosines += real_.col(ring) * other.real_.col(ring) + imaginary_.col(ring) * other.imaginary_.col(ring);
      sines += imaginary_.col(ring) * other.real_.col(ring) - real_.col(ring) * other.imaginary_.col(ring);
    }
    // Turns by +a and -a share their terms.
    static const Waves waves;
    const Eigen::Array<float, turns, 1> even = waves.cosines * cosines.matrix();
    const Eigen::Array<float, turns, 1> odd = waves.sines * sines.matrix();
    return (even + odd.abs()).maxCoeff() / (harmonics * rings);
  }

 private:
  friend class PlaceDescriber;
  friend struct detail::DescriptorParts;
  static constexpr int harmonics = 48;  // waves along a ring; more tell finer detail, and take more memory
  static constexpr int rings = 64;      // frequencies across the rings
  static constexpr int turns = 96;      // that are tried, over a quarter of the circle
  using Phases = Eigen::Array<float, harmonics, Eigen::Dynamic, Eigen::DontAlign>;

  struct Waves {
    Matrix<turns, harmonics, float> cosines;
    Matrix<turns, harmonics, float> sines;

    Waves() {
      for (int i = 0; i < cosines.size(); ++i) {
        const int harmonic = i / turns + 1;
        const double angle = pi * harmonic * (i % turns) / (turns - 1);
        cosines(i) = static_cast<float>(std::cos(angle));
        sines(i) = static_cast<float>(std::sin(angle));
      }
    }
  };

  Phases real_;
  Phases imaginary_;
};

/// Describes square images, such as those of `draw_scan`. Use one per thread.
class PlaceDescriber {
 public:
  explicit PlaceDescriber(int size = 256)
      : fft_(checked(size), size), spectrum_(detail::Fft::spectrum_for(size, size)), polar_(size) {}

  PlaceDescriptor describe(const Image& image) {
    detail::require(image.width() == spectrum_.height() && image.height() == spectrum_.height(),
                    "the image is not of the size that the describer was made for");
    fft_.forward(image, spectrum_);
    const detail::Spectrum& polar = polar_.ring_spectrum(spectrum_);
    constexpr int rings = PlaceDescriptor::rings;
    PlaceDescriptor result;
    result.real_.resize(PlaceDescriptor::harmonics, rings);
    result.imaginary_.resize(PlaceDescriptor::harmonics, rings);
    for (int row = 0; row < rings; ++row) {
      for (int k = 0; k < PlaceDescriptor::harmonics; ++k) {
        const std::complex<float> wave = polar(k + 1, (row - rings / 2 + polar.height()) % polar.height());
        const float size = std::sqrt(std::norm(wave)) + least_amplitude;
        result.real_(k, row) = wave.real() / size;
        result.imaginary_(k, row) = wave.imag() / size;
      }
    }
    return result;
  }

 private:
  static constexpr float least_amplitude = 1e-20F;  ///< so that a blank image divides by no zero

  static int checked(int size) {
    detail::require(size >= 128 && size <= 4096 && size % 2 == 0,
                    "a place's image needs an even side of 128 to 4096");
    return size;
  }

  detail::Fft fft_;
  detail::Spectrum spectrum_;
  detail::PolarCorrelator polar_;
};

}  // namespace wayscan

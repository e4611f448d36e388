#pragma once

#include <cmath>
#include <numeric>

#include "wayscan/phase/detail/fft.hpp"
#include "wayscan/phase/detail/peaks.hpp"

namespace wayscan {

struct PhaseOptions {
  /// Fades the borders, which dense images need. Scans fade by themselves, and would only lose overlap.
  bool hann_window = false;
  /// Pixels: the standard deviation of a peak. Wider peaks give less weight to fine, noisy detail.
  double peak_width = 0.8;
};

struct ImageShift {
  Vector2 shift = Vector2::Zero();  ///< pixels: source(p) = target(p + shift)
  double peak = 0;                  ///< 1 for identical content
  /// The peak, in standard deviations of the correlation of unrelated images. Those reach about 5.
  double confidence = 0;
};

/// Phase-only correlation: the translation between two images of one size. Use one per thread.
class ShiftCorrelator {
 public:
  ShiftCorrelator(int width, int height, const PhaseOptions& options = {})
      : fft_(checked(width), checked(height)),
        target_(detail::Fft::spectrum_for(width, height)),
        source_(target_),
        product_(target_),
        weights_(target_.width(), height),
        surface_(width, height) {
    detail::require(options.peak_width >= 0, "the peak width must not be negative");
    make_weights(options.peak_width);
    if (options.hann_window) make_window();
  }

  ImageShift correlate(const Image& target, const Image& source) {
    set_target(target);
    set_source(source);
    correlate_spectra(false);
    return take_shift();
  }

 private:
  friend class RigidCorrelator;

  static int checked(int size) {
    detail::require(size >= 8 && size <= 16384, "phase correlation needs sides of 8 to 16384 pixels");
    return size;
  }

  /// A Gaussian low pass without the mean, scaled so that identical images peak at 1.
  void make_weights(double peak_width) {
    const auto gains = [&](int count, int size) {
      std::vector<double> result;
      result.reserve(static_cast<std::size_t>(count));
      for (int k = 0; k < count; ++k) {
        result.push_back(std::exp(-2 * std::pow(pi * peak_width * std::min(k, size - k) / size, 2)));
      }
      return result;
    };
    const std::vector<double> along_x = gains(surface_.width(), surface_.width());
    const std::vector<double> along_y = gains(surface_.height(), surface_.height());
    const auto sum = [](const auto& v) { return std::accumulate(v.begin(), v.end(), 0.0); };
    const auto squares = [](const auto& v) { return std::inner_product(v.begin(), v.end(), v.begin(), 0.0); };
    const double total = sum(along_x) * sum(along_y) - 1;
    noise_ = std::sqrt(squares(along_x) * squares(along_y) - 1) / total;
    for (int y = 0; y < weights_.height(); ++y) {
      for (int x = 0; x < weights_.width(); ++x) {
        weights_(x, y) = static_cast<float>(along_x[static_cast<std::size_t>(x)] *
                                            along_y[static_cast<std::size_t>(y)] / total);
      }
    }
    weights_(0, 0) = 0;
  }

  void make_window() {
    window_ = surface_;
    const auto hann = [](int i, int size) { return std::pow(std::sin(pi * (i + 0.5) / size), 2); };
    for (int y = 0; y < window_.height(); ++y) {
      for (int x = 0; x < window_.width(); ++x) {
        window_(x, y) = static_cast<float>(hann(x, window_.width()) * hann(y, window_.height()));
      }
    }
  }

  void require_size(const Image& image) const {
    detail::require(image.width() == surface_.width() && image.height() == surface_.height(),
                    "the image is not of the size that the correlator was made for");
  }

  void transform(const Image& image, detail::Spectrum& spectrum) {
    require_size(image);
    const bool windowed = window_.width() > 0;
    if (windowed)
      std::ranges::transform(image.cells(), window_.cells(), surface_.cells().begin(), std::multiplies());
    fft_.forward(windowed ? surface_ : image, spectrum);
  }

  void set_target(const Image& image) { transform(image, target_); }
  void set_source(const Image& image) { transform(image, source_); }

  /// With `half_turn`, the source is taken as source(-p), whose spectrum is the conjugate.
  void correlate_spectra(bool half_turn) {
    detail::cross_phase(target_.cells(), source_.cells(), weights_.cells(), half_turn, product_.cells());
    fft_.inverse(product_, surface_);
  }

  ImageShift take_shift() {
    const detail::Peak peak = detail::take_peak(surface_);
    return {peak.position, peak.height, peak.height / noise_};
  }

  detail::Fft fft_;
  detail::Spectrum target_;
  detail::Spectrum source_;
  detail::Spectrum product_;
  Image weights_;
  Image surface_;
  Image window_;
  double noise_ = 1;
};

}  // namespace wayscan

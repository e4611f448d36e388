// With WAYSCAN_FFTW, this puts FFTW in the place of Eigen's FFT, for the whole program.
#pragma once

#ifdef WAYSCAN_FFTW
#include <fftw3.h>

#include <mutex>

#include "wayscan/phase/detail/fft_plans.hpp"

namespace wayscan::detail {

/// FFTW's planner is shared by the whole process, and is not thread-safe.
WAYSCAN_REPLACEABLE std::mutex fftw_planner;

class FftwPlans final : public FftPlans {
 public:
  FftwPlans(int width, int height) {
    // A measured plan would differ from run to run, and with it the last bits of every result.
    // Plans are reused on other vectors, so they may rely only on the alignment that all vectors have.
    constexpr unsigned flags = FFTW_ESTIMATE | (__STDCPP_DEFAULT_NEW_ALIGNMENT__ >= 16 ? 0U : FFTW_UNALIGNED);
    Image image(width, height);
    Spectrum spectrum(width / 2 + 1, height);
    const std::scoped_lock lock(fftw_planner);
    forward_.reset(fftwf_plan_dft_r2c_2d(height, width, image.cells().data(), raw(spectrum), flags));
    inverse_.reset(fftwf_plan_dft_c2r_2d(height, width, raw(spectrum), image.cells().data(), flags));
  }

  void forward(const Image& image, Spectrum& spectrum) override {
    // An out-of-place real transform leaves its input as it is, though the signature does not say so.
    fftwf_execute_dft_r2c(forward_.get(), const_cast<float*>(image.cells().data()), raw(spectrum));
  }

  void inverse(Spectrum& spectrum, Image& image) override {
    fftwf_execute_dft_c2r(inverse_.get(), raw(spectrum), image.cells().data());
  }

  static std::unique_ptr<FftPlans> make(int width, int height) {
    return std::make_unique<FftwPlans>(width, height);
  }

 private:
  struct Destroy {
    void operator()(fftwf_plan plan) const {
      const std::scoped_lock lock(fftw_planner);
      fftwf_destroy_plan(plan);
    }
  };
  using Plan = std::unique_ptr<std::remove_pointer_t<fftwf_plan>, Destroy>;

  static fftwf_complex* raw(Spectrum& spectrum) {
    return reinterpret_cast<fftwf_complex*>(spectrum.cells().data());
  }

  Plan forward_;
  Plan inverse_;
};

[[gnu::visibility("default")]] inline const bool fftw_installed =
    (make_fft_plans = &FftwPlans::make) != nullptr;

}  // namespace wayscan::detail
#endif

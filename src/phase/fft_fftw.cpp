#include <fftw3.h>

#include <mutex>

#include "wayscan/phase/detail/fft.hpp"

namespace wayscan::detail {
namespace {

/// FFTW's planner is shared by the whole process, and is not thread-safe.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  return mutex;
}

struct DestroyPlan {
  void operator()(fftwf_plan plan) const {
    const std::scoped_lock lock(planner_mutex());
    fftwf_destroy_plan(plan);
  }
};
using Plan = std::unique_ptr<std::remove_pointer_t<fftwf_plan>, DestroyPlan>;

fftwf_complex* raw(Spectrum& spectrum) { return reinterpret_cast<fftwf_complex*>(spectrum.cells().data()); }

}  // namespace

struct Fft::Plans {
  Plan forward;
  Plan inverse;
};

Fft::Fft(int width, int height) : plans_(std::make_unique<Plans>()) {
  // A measured plan would differ from run to run, and with it the last bits of every result.
  // Plans are reused on other vectors, so they may rely only on the alignment that all vectors have.
  constexpr unsigned flags = FFTW_ESTIMATE | (__STDCPP_DEFAULT_NEW_ALIGNMENT__ >= 16 ? 0U : FFTW_UNALIGNED);
  Image image(width, height);
  Spectrum spectrum = spectrum_for(width, height);
  const std::scoped_lock lock(planner_mutex());
  plans_->forward.reset(fftwf_plan_dft_r2c_2d(height, width, image.cells().data(), raw(spectrum), flags));
  plans_->inverse.reset(fftwf_plan_dft_c2r_2d(height, width, raw(spectrum), image.cells().data(), flags));
}

Fft::Fft(Fft&&) noexcept = default;
Fft& Fft::operator=(Fft&&) noexcept = default;
Fft::~Fft() = default;

void Fft::forward(const Image& image, Spectrum& spectrum) {
  // An out-of-place real transform leaves its input as it is, though the signature does not say so.
  fftwf_execute_dft_r2c(plans_->forward.get(), const_cast<float*>(image.cells().data()), raw(spectrum));
}

void Fft::inverse(Spectrum& spectrum, Image& image) {
  fftwf_execute_dft_c2r(plans_->inverse.get(), raw(spectrum), image.cells().data());
}

}  // namespace wayscan::detail

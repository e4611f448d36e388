#include "inputs.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::bench {
namespace {

void cross_power_spectrum(benchmark::State& state) {
  const detail::Spectrum spectrum(129, 256, {1, 2});
  const Image weights(129, 256, 1);
  detail::Spectrum out = spectrum;
  repeat(state, out.cells().size(), [&] {
    detail::cross_phase(spectrum.cells(), spectrum.cells(), weights.cells(), false, out.cells());
  });
}

void peak_search(benchmark::State& state) {
  const Image image = draw_scan(inputs().dense).image;
  repeat(state, image.cells().size(),
         [&] { benchmark::DoNotOptimize(detail::position_of_maximum(image.cells())); });
}

void correlation_at_any_yaw(benchmark::State& state) {
  const ScanImage image = draw_scan(inputs().dense);
  ScanCorrelator correlator;
  repeat(state, 1, [&] { correlator.correlate(image, image); });
}

BENCHMARK(cross_power_spectrum)->Name("phase/cross_power_spectrum");
BENCHMARK(peak_search)->Name("phase/peak_search");
BENCHMARK(correlation_at_any_yaw)->Name("phase/correlation_at_any_yaw");

}  // namespace
}  // namespace wayscan::bench

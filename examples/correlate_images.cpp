// Finds the shift between two images by phase correlation.
#include <iostream>
#include <wayscan/phase/shift_correlator.hpp>

int main() try {
  wayscan::Image target(64, 64);
  wayscan::Image source(64, 64);
  for (int i = 0; i < 30; ++i) source(10 + i, 10 + i * i % 37) = target(13 + i, 5 + i * i % 37) = 1;

  wayscan::ShiftCorrelator correlator(64, 64);
  const wayscan::ImageShift found = correlator.correlate(target, source);

  std::cout << found.shift.transpose() << ", with a confidence of " << found.confidence << '\n';
  return (found.shift - wayscan::Vector2(3, -5)).norm() < 0.1 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

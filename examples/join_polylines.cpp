// Joins two overlapping views of one kerb into one line.
#include <iostream>
#include <wayscan/lines/concatenate.hpp>
#include <wayscan/lines/simplify.hpp>

int main() try {
  const std::vector<wayscan::Polyline> pieces{{{{0, 0, 0}, {12, 0, 0}}}, {{{8, 0.04, 0}, {20, 0.04, 0}}}};
  const wayscan::Polyline kerb = wayscan::simplified(wayscan::concatenate(pieces).at(0), 0.05);

  std::cout << kerb.length() << " m, with " << kerb.vertices.size() << " vertices\n";
  return std::abs(kerb.length() - 20) < 0.5 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

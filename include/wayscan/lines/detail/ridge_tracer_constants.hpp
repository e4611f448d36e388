#pragma once

#include <cstddef>

namespace wayscan::detail {

struct RidgeTracerConstants {
  static constexpr std::size_t chord_reach = 2;  ///< points to each side, which give one its direction
  /// Cells to each side of a seed: enough to tell a line from a spot.
  static constexpr int promise_reach = 4;
  static constexpr int longest = 1000;  ///< cells each way, which ends a search that goes round and round
  /// Cells; points fewer steps apart are neighbours, and no loop.
  static constexpr std::size_t least_round = 12;
  static constexpr std::size_t run_in = 10;  ///< cells from a seed, by which the search has found its line
  static constexpr int tried_reach = 2;      ///< cells from a line in which seeds would only find it again

  // The turns of a step, in rad.
  static constexpr float slight_turn = 0.025F;  ///< a radius of 40 cells, as in a bend
  static constexpr float medium_turn = 0.08F;   ///< of 12 cells, as at a junction
  static constexpr float sharp_turn = 0.25F;    ///< of 4 cells, as round an island
  static constexpr float sharpness_cost = 4;    ///< per rad; a sharp turn costs twice as much for its angle

  // Candidates in one slot are alike. Finer slots would fill the beam with near copies.
  static constexpr float places_per_cell = 3;     ///< across the leader's way
  static constexpr float headings_per_sine = 20;  ///< about 3 degrees each
  static constexpr unsigned headings = 64;        ///< slots per place, which hold the sines from -1 to 1
  static constexpr std::size_t slots = 2048;      ///< 32 places, after which they wrap around
  static constexpr float middle_place = 4096.5F;  ///< keeps places positive, and rounds them
  static constexpr float middle_heading = 32.5F;  ///< likewise
};

}  // namespace wayscan::detail

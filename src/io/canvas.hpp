#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// A picture of palette indices. Positions are in pixels from the top left; drawing outside is clipped.
struct Canvas {
  using Colour = std::array<std::uint8_t, 3>;

  Grid<std::uint8_t> pixels;

  void line(const Vector2& from, const Vector2& to, double radius, std::uint8_t ink);
  /// Digits, blanks, '.' and 'm', from the top left corner, 15 pixels high.
  void label(const Vector2& corner, std::string_view text, std::uint8_t ink);
  void write_png(const std::filesystem::path& path, std::span<const Colour> palette) const;
};

}  // namespace wayscan::detail

#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "wayscan/grid/grid.hpp"

namespace wayscan::detail {

/// A picture of palette indices. Positions are in pixels from the top left; drawing outside is clipped.
struct Canvas {
  struct Colour {
    std::uint8_t red = 0, green = 0, blue = 0, opacity = 255;
  };

  Grid<std::uint8_t> pixels;

  void line(const Vector2& from, const Vector2& to, double radius, std::uint8_t ink);
  /// Digits, blanks, '.' and 'm', from the top left corner, 15 pixels high.
  void label(const Vector2& corner, std::string_view text, std::uint8_t ink);
  /// In the bottom left corner.
  void scale_bar(double metres_per_pixel, std::uint8_t ink);
  /// Without a palette, the pixels are greys.
  [[nodiscard]] std::string png(std::span<const Colour> palette = {}) const;
  void write_png(const std::filesystem::path& path, std::span<const Colour> palette = {}) const;
};

}  // namespace wayscan::detail

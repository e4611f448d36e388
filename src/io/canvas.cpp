#include "io/canvas.hpp"

#include <png.h>

#include <array>
#include <memory>

#include "io/text/text.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {

void Canvas::line(const Vector2& from, const Vector2& to, double radius, std::uint8_t ink) {
  const int steps = static_cast<int>((to - from).norm()) + 1;
  const int reach = static_cast<int>(radius);
  for (int step = 0; step <= steps; ++step) {
    const Vector<2, int> at = (from + (to - from) * step / steps).cast<int>();
    for (int dy = -reach; dy <= reach; ++dy) {
      for (int dx = -reach; dx <= reach; ++dx) {
        if (std::hypot(dx, dy) <= radius && pixels.contains(at.x() + dx, at.y() + dy))
          pixels(at.x() + dx, at.y() + dy) = ink;
      }
    }
  }
}

void Canvas::label(const Vector2& corner, std::string_view text, std::uint8_t ink) {
  // 3 x 5 dots: an octal digit per row, from the top.
  constexpr std::string_view characters = "0123456789.m";
  constexpr std::array<unsigned, 12> glyphs{075557, 026227, 071747, 071717, 055711, 074717,
                                            074757, 071111, 075757, 075717, 000002, 000775};
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::size_t glyph = characters.find(text[i]);
    for (unsigned dot = 0; dot < 15 && glyph < glyphs.size(); ++dot) {
      const unsigned row = dot / 3;
      const Vector2 at = corner + 3 * Vector2(static_cast<double>(4 * i + dot % 3), row);
      if ((glyphs[glyph] >> (14 - dot) & 1U) != 0) line(at, at, 1.5, ink);
    }
  }
}

void Canvas::scale_bar(double metres_per_pixel, std::uint8_t ink) {
  const double longest = metres_per_pixel * pixels.width() / 4;
  const double decade = std::pow(10, std::floor(std::log10(longest)));
  const double length = decade * (longest >= 5 * decade ? 5 : 1 + static_cast<int>(longest >= 2 * decade));
  const Vector2 left(16, pixels.height() - 14);
  line(left, left + Vector2(length / metres_per_pixel, 0), 1.5, ink);
  std::string text;
  append_number(text, length);
  label(left - Vector2(0, 22), text + " m", ink);
}

std::string Canvas::png(std::span<const Colour> palette) const {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(pixels.width());
  image.height = static_cast<png_uint_32>(pixels.height());
  image.format = palette.empty() ? PNG_FORMAT_GRAY : PNG_FORMAT_RGBA_COLORMAP;
  image.flags = PNG_IMAGE_FLAG_FAST;
  image.colormap_entries = static_cast<png_uint_32>(palette.size());
  png_alloc_size_t size = 2 * pixels.cells().size() + 4096;
  const auto bytes = std::make_unique_for_overwrite<char[]>(size);  // little of it is ever touched
  if (png_image_write_to_memory(&image, bytes.get(), &size, 0, pixels.cells().data(), 0, palette.data()) ==
      0) {
    throw Error(std::string("cannot encode a picture: ") + image.message);
  }
  return {bytes.get(), size};
}

void Canvas::write_png(const std::filesystem::path& path, std::span<const Colour> palette) const {
  write_file(path, png(palette));
}

}  // namespace wayscan::detail

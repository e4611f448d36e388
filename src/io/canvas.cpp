#include "io/canvas.hpp"

#include <png.h>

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

void Canvas::write_png(const std::filesystem::path& path, std::span<const Colour> palette) const {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(pixels.width());
  image.height = static_cast<png_uint_32>(pixels.height());
  image.format = PNG_FORMAT_RGB_COLORMAP;
  image.flags = PNG_IMAGE_FLAG_FAST;
  image.colormap_entries = static_cast<png_uint_32>(palette.size());
  std::string bytes(2 * pixels.cells().size() + 4096, '\0');
  png_alloc_size_t size = bytes.size();
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.cells().data(), 0, palette.data()) ==
      0) {
    throw FileError(path, std::string("cannot encode the picture: ") + image.message);
  }
  write_file(path, {bytes.data(), size});
}

}  // namespace wayscan::detail

#include <png.h>

#include "io/canvas.hpp"
#include "io/input_file.hpp"
#include "io/limits.hpp"
#include "io/malformed.hpp"
#include "wayscan/io/stereo_recording.hpp"

namespace wayscan {

GreyImage read_grey_image(const std::filesystem::path& path) {
  constexpr std::size_t best_compression = 1032 * 8;  // pixels per byte: deflate's limit, at one bit each
  detail::InputFile file(path);
  const std::string_view bytes = file.read_up_to(0, file.size());
  if (bytes.empty()) throw FileError(path, "is empty");
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  const std::unique_ptr<png_image, decltype(&png_image_free)> cleanup(&png, png_image_free);
  const auto check = [&](int done) {
    if (done == 0) throw FileError(path, std::string("is not a whole PNG image: ") + png.message);
  };
  check(png_image_begin_read_from_memory(&png, bytes.data(), bytes.size()));
  const std::size_t pixels = std::size_t{png.width} * png.height;
  if (pixels > std::min(best_compression * bytes.size(), detail::max_image_pixels))
    throw FileError(path, fmt::format("claims {} x {} pixels, which is too many", png.width, png.height));

  GreyImage image(static_cast<int>(png.width), static_cast<int>(png.height));
  png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;  // a camera's 16 bits are only scaled down
  if ((png.format & PNG_FORMAT_FLAG_COLOR) == 0) {
    png.format = PNG_FORMAT_GRAY;
    check(png_image_finish_read(&png, nullptr, image.cells().data(), 0, nullptr));
    return image;
  }
  png.format = PNG_FORMAT_RGB;  // libpng's own way to grey is slow, as it goes through linear light
  std::vector<std::array<std::uint8_t, 3>> colours(pixels);
  check(png_image_finish_read(&png, nullptr, colours.data(), 0, nullptr));
  std::ranges::transform(colours, image.cells().begin(), [](const auto& rgb) {
    return (77 * rgb[0] + 150 * rgb[1] + 29 * rgb[2] + 128) / 256;
  });
  return image;
}

void write_grey_image(const std::filesystem::path& path, const GreyImage& image) {
  detail::Canvas{image}.write_png(path);
}

}  // namespace wayscan

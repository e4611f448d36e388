#include "io/maps/tile_file.hpp"

#include <zstd.h>

#include <memory>

#include "io/bags/unpack.hpp"
#include "io/bytes.hpp"
#include "io/input_file.hpp"
#include "io/maps/layout.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view tile_signature = "WSRT";
constexpr std::size_t max_tile_bytes = 64 + 11 * 5 * tile_cells * tile_cells;  // 11 planes of 5 bytes at most

struct TileSteps {
  float height;
  float intensity;
};

/// A power of two, so that rounding twice seldom moves a value twice.
float intensity_step(const RasterTile& tile) {
  double sum = 0;
  double count = 0;
  for (const RasterCell& cell : tile.cells()) {
    for (const RasterLayer& layer : {cell.ground, cell.obstacle}) {
      sum += std::abs(layer.intensity.mean);
      count += static_cast<double>(layer.count > 0);
    }
  }
  return sum > 0 ? std::exp2(std::max(std::floor(std::log2(sum / count / 32)), -60.0)) : 1;
}

/// Whole numbers as differences from the one before, zigzagged, seven bits to a byte. Arithmetic wraps.
class PlaneWriter {
 public:
  void count(std::uint32_t value) {
    const std::uint32_t difference = value - std::exchange(previous_, value);
    std::uint32_t rest = difference << 1U ^ (0U - (difference >> 31U));
    for (; rest > 127; rest >>= 7U) bytes += static_cast<char>(rest | 128U);
    bytes += static_cast<char>(rest);
  }
  void mean(float value, float step) {
    count(static_cast<std::uint32_t>(
        static_cast<std::int64_t>(std::floor(std::fmin(std::fmax(value / step, -2e9F), 2e9F) + 0.5F))));
  }
  void variance(float value, float step) { mean(std::sqrt(std::max(value, 0.0F)), 2 * step); }

  std::string bytes;

 private:
  std::uint32_t previous_ = 0;
};

class PlaneReader {
 public:
  explicit PlaneReader(ByteReader& bytes) : bytes_(bytes) {}

  void count(std::uint32_t& value) {
    std::uint32_t zigzag = 0;
    for (unsigned shift = 0;; shift += 7) {
      const auto byte = bytes_.get<std::uint8_t>();
      if (shift > 28) malformed("a number is too long");
      zigzag |= (byte & 127U) << shift;
      if (byte < 128) break;
    }
    value = previous_ += zigzag >> 1U ^ (0U - (zigzag & 1U));
  }
  void mean(float& value, float step) {
    std::uint32_t steps = 0;
    count(steps);
    value = step * static_cast<float>(static_cast<std::int32_t>(steps));
  }
  void variance(float& value, float step) {
    mean(value, 2 * step);
    value *= value;
  }

 private:
  ByteReader& bytes_;
  std::uint32_t previous_ = 0;
};

/// The order of the planes, for writing and for reading. `with_plane(f)` must call f with a new coder.
template <class Tile, class WithPlane>
void for_each_plane(Tile& tile, const TileSteps& steps, WithPlane with_plane) {
  with_plane([&](auto& plane) {
    for (auto& cell : tile.cells()) plane.count(cell.passes);
  });
  for (const auto member : {&RasterCell::ground, &RasterCell::obstacle}) {
    std::vector<decltype(&(tile(0, 0).*member))> seen;
    with_plane([&](auto& plane) {
      for (auto& cell : tile.cells()) {
        plane.count((cell.*member).count);
        if ((cell.*member).count > 0) seen.push_back(&(cell.*member));
      }
    });
    for (const auto moments : {&RasterLayer::height, &RasterLayer::intensity}) {
      const float step = moments == &RasterLayer::height ? steps.height : steps.intensity;
      with_plane([&](auto& plane) {
        for (auto* layer : seen) plane.mean((layer->*moments).mean, step);
      });
      with_plane([&](auto& plane) {
        for (auto* layer : seen) plane.variance((layer->*moments).variance, step);
      });
    }
  }
}

}  // namespace

void write_tile(const std::filesystem::path& folder, TileIndex index, int level, const RasterTile& tile,
                double cell_size) {
  const std::filesystem::path path = tile_path(folder, index, level);
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  std::string packed;
  const auto pack = [&](std::string_view bytes, ZSTD_EndDirective end) {
    const std::size_t used = packed.size();
    packed.resize(used + ZSTD_compressBound(bytes.size()) + 64);
    ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
    ZSTD_outBuffer out{packed.data(), packed.size(), used};
    if (ZSTD_compressStream2(context.get(), &out, &in, end) != 0)
      throw FileError(path, "cannot compress the tile");
    packed.resize(out.pos);
  };
  const TileSteps steps{static_cast<float>(cell_size / 20), intensity_step(tile)};
  std::string header(tile_signature);
  append_bytes(header, level, index.x, index.y, steps.height, steps.intensity);
  pack(header, ZSTD_e_continue);
  for_each_plane(tile, steps, [&](const auto& fill) {
    PlaneWriter plane;
    fill(plane);
    pack(plane.bytes, ZSTD_e_flush);  // a block of its own has a code of its own
  });
  pack({}, ZSTD_e_end);
  write_file(path, packed);
}

RasterTile decode_tile(std::string_view packed, TileIndex index, int level) {
  Unpacker unpacker;
  const auto [bytes, whole] = unpacker.unpack(Compression::zstd, packed, max_tile_bytes);
  if (!whole || !bytes.starts_with(tile_signature)) malformed("it is cut short, or fails its checksum");
  ByteReader reader(bytes.substr(tile_signature.size()));
  const int stored_level = reader.get<int>();
  const TileIndex stored{reader.get<int>(), reader.get<int>()};
  if (stored_level != level || stored != index)
    malformed("it holds the tile {}_{} of level {}", stored.x, stored.y, stored_level);
  const TileSteps steps{reader.get<float>(), reader.get<float>()};
  if (!(steps.height > 0 && steps.height < 1e9F && steps.intensity > 0 && steps.intensity < 1e9F))
    malformed("its steps are out of range");
  RasterTile tile(tile_cells, tile_cells);
  for_each_plane(tile, steps, [&](const auto& fill) {
    PlaneReader plane(reader);
    fill(plane);
  });
  if (!reader.empty()) malformed("it has bytes after its last cell");
  return tile;
}

RasterTile read_tile(const std::filesystem::path& folder, TileIndex index, int level) {
  const std::filesystem::path path = tile_path(folder, index, level);
  if (!exists(path))
    throw FileError(path, "this tile of the map is missing; restore it, or build the map again");
  InputFile file(path);
  try {
    return decode_tile(file.read_up_to(0, 2 * max_tile_bytes), index, level);
  } catch (const Malformed& error) {
    throw FileError(
        path, fmt::format("this tile is damaged ({}); restore it, or build the map again", error.what()));
  }
}

}  // namespace wayscan::detail

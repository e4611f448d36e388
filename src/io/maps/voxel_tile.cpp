#include "io/maps/voxel_tile.hpp"

#include "io/maps/layout.hpp"
#include "io/maps/planes.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan::detail {
namespace {

constexpr std::string_view voxel_signature = "WSVX";
constexpr std::size_t max_voxel_bytes = 1U << 30U;  // a tile that is solid up to 400 m has fewer
constexpr int voxel_steps = 32;                     // per cell: 6 mm on roads
constexpr int highest_voxel = 1 << 19;              // cells; beyond it, floats are coarser than two steps

/// A voxel in whole numbers.
struct StoredVoxel {
  std::uint32_t column = 0;
  std::int32_t layer = 0;
  std::array<std::uint32_t, 3> steps{};
  MapVoxel rest{};
};

/// The order of the planes, for writing and for reading.
void for_each_voxel_plane(std::vector<StoredVoxel>& voxels, float intensity_step, auto& with_plane) {
  const auto each = [&](const auto& code) {
    with_plane([&](auto& plane) {
      for (StoredVoxel& voxel : voxels) code(plane, voxel);
    });
  };
  each([](auto& plane, StoredVoxel& voxel) { plane.count(voxel.column); });
  each([](auto& plane, StoredVoxel& voxel) { plane.whole(voxel.layer); });
  for (int axis = 0; axis < 3; ++axis)
    each([&](auto& plane, StoredVoxel& voxel) { plane.count(voxel.steps[axis]); });
  each([](auto& plane, StoredVoxel& voxel) { plane.count(voxel.rest.count); });
  each([](auto& plane, StoredVoxel& voxel) { plane.count(voxel.rest.visits); });
  each([&](auto& plane, StoredVoxel& voxel) { plane.mean(voxel.rest.intensity, intensity_step); });
}

void pool_voxel(MapVoxel& sum, const MapVoxel& other) {
  sum.count += other.count;
  const float share = static_cast<float>(other.count) / static_cast<float>(sum.count);
  sum.mean += share * (other.mean - sum.mean);
  sum.intensity += share * (other.intensity - sum.intensity);
  sum.visits |= other.visits;
}

VoxelTile decode_voxels(std::string_view packed, TileIndex index) {
  FrameReader frame(packed, voxel_signature, max_voxel_bytes);
  const TileIndex stored{frame.bytes.get<int>(), frame.bytes.get<int>()};
  if (stored != index) malformed("it holds the tile {}_{}", stored.x, stored.y);
  const auto step = frame.bytes.get<float>();
  require_step(step);
  std::vector<StoredVoxel> voxels(frame.item_count());
  for_each_voxel_plane(voxels, step, frame);
  frame.finish();
  VoxelTile tile;
  tile.reserve(voxels.size());
  for (const auto& [column, layer, steps, rest] : voxels) {
    if (column >= tile_cells * tile_cells || layer < -highest_voxel || layer > highest_voxel ||
        (steps[0] | steps[1] | steps[2]) >= voxel_steps || rest.count == 0)
      malformed("a voxel is out of range");
    const auto along = [](auto cell, std::uint32_t within) {
      return static_cast<float>(cell) + (static_cast<float>(within) + 0.5F) / voxel_steps;
    };
    tile.push_back(rest);
    tile.back().mean = {along(column % tile_cells, steps[0]), along(column / tile_cells, steps[1]),
                        along(layer, steps[2])};
  }
  return tile;
}

}  // namespace

void VoxelSum::add(std::span<const MapVoxel> voxels) {
  // The sums outgrow the cache, so a batch of slots is fetched ahead, and then a batch of voxels.
  constexpr std::size_t batch = 64;
  std::array<VoxelKey, batch> keys;
  std::array<std::uint32_t, batch> homes;
  for (; !voxels.empty(); voxels = voxels.subspan(std::min(batch, voxels.size()))) {
    const std::size_t count = std::min(batch, voxels.size());
    table_.reserve(voxels_.size() + count);
    for (std::size_t i = 0; i < count; ++i) {
      keys[i] = std::abs(voxels[i].mean.z()) < highest_voxel ? voxel_key(voxels[i].cell()) : no_key;
      __builtin_prefetch(table_.first_probe(keys[i]));
    }
    for (std::size_t i = 0; i < count; ++i) {
      IndexSlot& slot = table_.slot(keys[i]);
      if (slot.key != keys[i]) {
        slot = {keys[i], static_cast<std::uint32_t>(voxels_.size())};
        voxels_.emplace_back();
      }
      __builtin_prefetch(voxels_.data() + (homes[i] = slot.index));
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (keys[i] != no_key) pool_voxel(voxels_[homes[i]], voxels[i]);
    }
  }
}

/// A surface along the border of two voxels leaves the tails of its noise in one, whose mean then lies off
/// it. So means that close become one.
void VoxelSum::join_halves() {
  constexpr float close = 0.5F;     // cells
  constexpr std::size_t ahead = 8;  // voxels, whose neighbours' slots are fetched
  for (std::size_t i = 0; i < voxels_.size(); ++i) {
    const auto [x, y, z] = voxels_[std::min(i + ahead, voxels_.size() - 1)].cell();
    for (const VoxelKey key : {voxel_key(x + 1, y, z), voxel_key(x, y + 1, z), voxel_key(x, y, z + 1)})
      __builtin_prefetch(table_.first_probe(key));
    MapVoxel& voxel = voxels_[i];
    const Cell cell = voxel.cell();
    for (int axis = 0; axis < 3 && voxel.count > 0; ++axis) {
      if (voxel.mean[axis] - static_cast<float>(cell[axis]) < 1 - close) continue;
      Cell next = cell;
      ++next[axis];
      const IndexSlot& slot = table_.slot(voxel_key(next));
      if (slot.key == no_key) continue;
      MapVoxel& other = voxels_[slot.index];
      if (&other == &voxel || other.count == 0 || (other.mean - voxel.mean).squaredNorm() > close * close)
        continue;
      pool_voxel(voxel, other);
      other.count = 0;
      break;
    }
  }
}

VoxelTile VoxelSum::take() {
  join_halves();
  std::vector<std::uint64_t> order;  // a voxel's place, and under that its index
  constexpr unsigned index_bits = 28;
  for (std::size_t i = 0; i < voxels_.size(); ++i) {
    if (voxels_[i].count == 0) continue;
    const auto [x, y, z] = voxels_[i].cell();
    const auto place =
        static_cast<std::uint64_t>(y * tile_cells + x) * 2 * highest_voxel + (z + highest_voxel);
    order.push_back(place << index_bits | i);
  }
  std::ranges::sort(order);
  VoxelTile tile;
  tile.reserve(order.size());
  for (const std::uint64_t entry : order) tile.push_back(voxels_[entry % (1U << index_bits)]);
  *this = {};
  return tile;
}

PointCloud to_points(const VoxelTile& tile, TileIndex index, double cell_size) {
  PointCloud cloud{.origin = tile_cells * cell_size * Vector3(index.x, index.y, 0)};
  cloud.points.reserve(tile.size());
  cloud.intensities.reserve(tile.size());
  for (const MapVoxel& voxel : tile) {
    cloud.points.emplace_back(static_cast<float>(cell_size) * voxel.mean);
    cloud.intensities.push_back(voxel.intensity);
  }
  return cloud;
}

void write_voxel_tile(const std::filesystem::path& folder, TileIndex index, const VoxelTile& tile) {
  std::vector<StoredVoxel> voxels;
  voxels.reserve(tile.size());
  double intensity = 0;
  for (const MapVoxel& voxel : tile) {
    const Cell cell = voxel.cell();
    StoredVoxel& stored = voxels.emplace_back(
        StoredVoxel{static_cast<std::uint32_t>(cell[1] * tile_cells + cell[0]), cell[2], {}, voxel});
    for (int axis = 0; axis < 3; ++axis)
      stored.steps[axis] =
          std::min(static_cast<int>(voxel_steps * (voxel.mean[axis] - static_cast<float>(cell[axis]))),
                   voxel_steps - 1);
    intensity += std::abs(voxel.intensity) / static_cast<double>(tile.size());
  }
  std::string header(voxel_signature);
  const float step = intensity_step(intensity);
  append_bytes(header, index.x, index.y, step, static_cast<std::uint32_t>(voxels.size()));
  FrameWriter frame(header);
  for_each_voxel_plane(voxels, step, frame);
  write_file(voxel_tile_path(folder, index), frame.finish());
}

VoxelTile read_voxel_tile(const std::filesystem::path& folder, TileIndex index) {
  return read_map_part(voxel_tile_path(folder, index), "tile", [&](InputFile& file) {
    return decode_voxels(file.read_up_to(0, max_voxel_bytes), index);
  });
}

}  // namespace wayscan::detail

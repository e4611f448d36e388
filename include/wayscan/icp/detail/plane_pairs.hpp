#pragma once

#include <utility>

#include "wayscan/icp/detail/kernels.hpp"
#include "wayscan/icp/detail/patch_weights.hpp"
#include "wayscan/icp/voxel_map_icp.hpp"

namespace wayscan::detail {

/// Pairs a source's points with planes of a map, and weighs the pairs.
/// Planes are kept from one iteration to the next, and fitted again only for points that have moved.
/// They are stored from the initial position, so floats suffice anywhere on the map.
class PlanePairs {
 public:
  static constexpr std::size_t capacity = PlaneBlock::capacity;
  static constexpr std::size_t usual_blocks = 16;  ///< so that odometry never allocates more

  struct Block {
    PlaneBlock planes;
    PlaneBlock::Column trust{};    ///< in each plane, from 0 to 1
    PlaneBlock::Column stretch{};  ///< by which its normal is too short, to widen the robust kernel
    PlaneBlock::Column share{};    ///< of its weight that its patch leaves it
    std::array<bool, capacity> has_partner{};
    std::array<PatchWeights::Patch, capacity> patch{};
    std::array<std::uint32_t, capacity> listed{};  ///< the points that still need a plane
    std::size_t listed_count = 0;
    std::size_t moved = 0;  ///< points, at the last pairing

    [[nodiscard]] Point3 unit_normal(std::size_t i) const { return stretch[i] * row_of(planes.normal, i); }
  };

  PlanePairs() { blocks.reserve(usual_blocks); }

  void reset(const VoxelMap& map, const PointCloud& source, const MapMatchOptions& options) {
    map_ = &map;
    options_ = &options;
    coarse_trust_ = 0;
    weighed_ = false;
    blocks.resize((source.size() + capacity - 1) / capacity);
    if (balanced()) patches_.reset(options.patch_size);
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      Block& block = blocks[b];
      block.planes.size = std::min(capacity, source.size() - b * capacity);
      block.planes.weight.fill(0);
      block.trust.fill(0);
      block.share.fill(1);
      block.planes.searched_at[0].fill(std::numeric_limits<float>::max());
      for (std::size_t i = 0; balanced() && i < block.planes.size; ++i)
        block.patch[i] = patches_.patch_of(source.points[b * capacity + i]);
    }
  }

  /// Pairs the points of a block that `pose` has moved. Blocks may be paired at once, before `weigh`.
  void pair(Block& block, const FloatPose& pose) const {
    const std::size_t moved =
        list_moved(block.planes, pose, static_cast<float>(slack * map_->voxel_size()), block.listed);
    const auto reach = static_cast<float>(partner_reach * map_->search_radius());
    block.moved = moved;
    block.listed_count = 0;
    fit(*map_, block, moved, pole_range, [&](std::uint32_t i, const LocalPlane& plane, float flatness) {
      set_plane(block, i, plane, flatness * flatness, 1);
      block.has_partner[i] = plane.nearest < reach;
      block.listed[block.listed_count] = i;
      block.listed_count += static_cast<std::size_t>(flatness < poor_flatness);
    });
  }

  /// Adds coarse planes as far as the fine ones leave a direction thin, and shares out the patches' weights.
  void weigh() {
    for (const Block& block : blocks) moved_ += block.moved;
    const bool first = !std::exchange(weighed_, true);
    if (options_->coarse_map && first) {
      if (balanced()) balance();
      coarse_trust_ = std::clamp(2 - 2 * least_constraint() / ample_constraint, 0.0F, 1.0F);
      if (coarse_trust_ == 0) return;
    }
    if (coarse_trust_ > 0) {
      options_->threads.for_blocks(
          blocks.size(), 1, [&](std::size_t b, std::size_t) { pair_coarsely(blocks[b], coarse_trust_); });
    }
    if (balanced() && (first || moved_ > blocks.size() * capacity / stale_part)) balance();
  }

  /// Whether a pair would be the same with and without coarse planes. Only such pairs compare between poses.
  [[nodiscard]] bool is_firm(const Block& block, std::size_t i) const {
    return !options_->coarse_map ||
           (block.stretch[i] == 1 && block.trust[i] >= poor_flatness * poor_flatness);
  }

  std::vector<Block> blocks;

 private:
  static constexpr double slack = 0.08;          // voxels that a point may move and keep its plane
  static constexpr double partner_reach = 0.99;  // of the search radius, which stands for no partner
  // Further off, a wall is hit in single columns, which look like poles but move with the sensor.
  static constexpr double pole_range = 30;         // voxels
  static constexpr double coarse_pole_range = 40;  // of the same voxels
  // The points of one beam lie on a cone, which looks like a plane through the sensor and moves with it.
  static constexpr float grazing = 0.05F;       // rad, between a beam and a plane that is fully trusted
  static constexpr float poor_flatness = 0.3F;  // under which the coarse map may have a better plane
  static constexpr float coarse_stretch = 2;    // coarse planes are about this much less exact
  static constexpr float ample_constraint =
      20;  // pairs' worth, in every direction: no coarse ones are needed

  static constexpr std::size_t stale_part = 4;  // the shares stay until one in so many points has moved

  [[nodiscard]] bool balanced() const { return options_->patch_size > 0; }

  /// Passes `take` each of the first `count` listed points, its plane, and how flat that is from 0 to 1.
  void fit(const VoxelMap& map, const Block& block, std::size_t count, double pole_voxels,
           const auto& take) const {
    if (count == 0) return;
    std::array<Point3, capacity> queries;
    std::array<LocalPlane, capacity> fitted;
    for (std::size_t k = 0; k < count; ++k) queries[k] = row_of(block.planes.searched_at, block.listed[k]);
    map.fit_planes({queries.data(), count}, Pose3::from_translation(options_->initial.translation()),
                   {fitted.data(), count});
    const auto poles_within = static_cast<float>(pole_voxels * map_->voxel_size());
    for (std::size_t k = 0; k < count; ++k) {
      const LocalPlane& plane = fitted[k];
      const float range = queries[k].norm();
      const float steepness = std::abs(plane.normal.dot(queries[k])) / (grazing * range);
      const float as_plane = plane.planarity * (options_->coarse_map ? std::min(1.0F, steepness) : 1);
      take(block.listed[k], plane,
           std::max(as_plane, static_cast<float>(range < poles_within) * plane.uprightness));
    }
  }

  void pair_coarsely(Block& block, float trust) const {
    fit(*options_->coarse_map, block, block.listed_count, coarse_pole_range,
        [&](std::uint32_t i, const LocalPlane& plane, float flatness) {
          // What is not quite flat errs more on large voxels, hence the cube.
          if (flatness * flatness > block.trust[i])
            set_plane(block, i, plane, trust * flatness * flatness * flatness, coarse_stretch);
        });
  }

  static void set_plane(Block& block, std::size_t i, const LocalPlane& plane, float trust, float stretch) {
    PlaneBlock& planes = block.planes;
    const Point3 normal = plane.normal * (1 / stretch);
    for (int axis = 0; axis < 3; ++axis) planes.normal[axis][i] = normal[axis];
    planes.distance[i] = normal.dot(row_of(planes.searched_at, i) + plane.offset);
    planes.weight[i] = trust * stretch * stretch * block.share[i];
    block.trust[i] = trust;
    block.stretch[i] = stretch;
  }

  void balance() {
    moved_ = 0;
    patches_.clear();
    for (const Block& block : blocks) {
      for (std::size_t i = 0; i < block.planes.size; ++i)
        patches_.add(block.patch[i], block.unit_normal(i), block.trust[i]);
    }
    for (Block& block : blocks) {
      for (std::size_t i = 0; i < block.planes.size; ++i) {
        block.share[i] = patches_.share(block.patch[i], block.unit_normal(i));
        block.planes.weight[i] = block.trust[i] * block.stretch[i] * block.stretch[i] * block.share[i];
      }
    }
  }

  /// The weight of the pairs that face the least constrained translation.
  [[nodiscard]] float least_constraint() const {
    Eigen::Matrix3f sum = Eigen::Matrix3f::Zero();
    for (const Block& block : blocks) {
      for (std::size_t i = 0; i < block.planes.size; ++i) {
        const Point3 normal = row_of(block.planes.normal, i);
        sum += (block.planes.weight[i] * normal) * normal.transpose();
      }
    }
    return static_cast<float>(eigen_pairs<3>(sum.cast<double>()).values[0]);
  }

  const VoxelMap* map_ = nullptr;
  const MapMatchOptions* options_ = nullptr;
  PatchWeights patches_;
  bool weighed_ = false;
  std::size_t moved_ = 0;   // points, since the last balance
  float coarse_trust_ = 0;  // decided at the first pairing
};

}  // namespace wayscan::detail

// Circular matching: from the earlier left image through the other three, and back to where it began.
// Matches are spread evenly over the image, so that one richly textured vehicle cannot outvote the scenery.
#pragma once

#include <optional>

#include "wayscan/core/threads.hpp"
#include "wayscan/stereo/detail/features.hpp"
#include "wayscan/stereo/detail/projection.hpp"

namespace wayscan::detail {

struct StereoMatchingConstants {
  static constexpr double row_slack = 1;  ///< pixels; features lie at whole ones
  /// The image's width, over half the range of disparities.
  static constexpr double width_per_disparity = 12;
  /// Pixels, which noise and a bent rig can give a far point.
  static constexpr double negative_disparity = 2;
  /// The width, over the reach without a motion; turns move points along rows.
  static constexpr double width_per_reach_x = 5;
  static constexpr double width_per_reach_y = 12;  ///< likewise up and down
  static constexpr double guided_reach = 4;        ///< pixels around where a rough motion takes a feature
  static constexpr double reach_per_flow = 0.1;    ///< on top, as that place errs more the further it moves
  /// For the rough motion; a wide search is the costly kind.
  static constexpr std::size_t wide_matches = 300;

  /// Of square buckets; finer ones spread evenly, but take weaker features.
  static constexpr std::size_t bucket_columns = 25;
  static constexpr int mature_age = 3;  ///< pairs, from which strength decides
  /// Halves of an even share that a bucket may give, as others fall short.
  static constexpr std::size_t quota_halves = 3;
  /// Features; it bounds the time in a bucket where none match.
  static constexpr std::size_t tries_per_match = 8;
};

struct StereoFrame {
  StereoPair pair;
  ImageFeatures left;
  ImageFeatures right;
  std::vector<int> ages;  ///< of each dense feature of the left image: through how many pairs it was followed
};

struct CircularMatch {
  Sighting before = Sighting::Zero();
  Sighting after = Sighting::Zero();
  int feature = 0;  ///< in the later left image
  int age = 0;
  double before_information = 1;                    ///< of the earlier disparity, per square pixel
  Matrix3 after_information = Matrix3::Identity();  ///< of the later sighting
  double row_gap = 0;          ///< pixels by which the later right image has it lower than the left one
  double row_information = 0;  ///< of that, per square pixel
};

/// The four feature sets of two pairs, and how far a search reaches in them.
struct Circle {
  const FeatureSet& left_before;
  const FeatureSet& right_before;
  const FeatureSet& left_after;
  const FeatureSet& right_after;
  const StereoCamera& camera;
  std::optional<Reprojection> motion;
  double width;  // pixels

  [[nodiscard]] std::optional<CircularMatch> follow(int start) const {
    using C = StereoMatchingConstants;
    const double half_range = width / C::width_per_disparity;  // of the disparities
    const double middle = half_range - C::negative_disparity - camera.right_shift;
    const Vector2 origin = left_before[start].pixel();
    const int second =
        right_before.most_like(left_before, start, origin - Vector2(middle, 0), {half_range, C::row_slack});
    if (second < 0) return std::nullopt;
    const Sighting before(origin.x(), origin.y(), origin.x() - right_before[second].x);

    const Sighting expected = motion ? (*motion)(before) : before;
    const Vector2 flow = expected.head<2>() - origin;
    const Vector2 reach = motion ? Vector2::Constant(C::guided_reach + C::reach_per_flow * flow.norm())
                                 : Vector2(width / C::width_per_reach_x, width / C::width_per_reach_y);
    const int third =
        right_after.most_like(right_before, second, expected.head<2>() - Vector2(expected.z(), 0), reach);
    if (third < 0) return std::nullopt;
    // The full range again, so that a repeating pattern breaks the circle.
    const int fourth = left_after.most_like(
        right_after, third, right_after[third].pixel() + Vector2(middle, 0), {half_range, C::row_slack});
    if (fourth < 0) return std::nullopt;
    const Vector2 end = left_after[fourth].pixel();
    if (left_before.most_like(left_after, fourth, end - flow, reach) != start) return std::nullopt;
    return CircularMatch{
        .before = before, .after = {end.x(), end.y(), end.x() - right_after[third].x}, .feature = fourth};
  }

  /// The features of each bucket of the image: old tracks first, and then strong ones.
  [[nodiscard]] std::vector<std::vector<int>> fill_buckets(std::span<const int> ages) const {
    constexpr std::size_t columns = StereoMatchingConstants::bucket_columns;
    std::vector<std::vector<int>> buckets;
    for (int i = 0; i < left_before.size(); ++i) {
      const Vector<2, std::size_t> cell = (left_before[i].pixel() * columns / width).cast<std::size_t>();
      buckets.resize(std::max(buckets.size(), columns * (cell.y() + 1)));
      buckets[columns * cell.y() + cell.x()].push_back(i);
    }
    std::erase_if(buckets, [](const std::vector<int>& bucket) { return bucket.empty(); });
    for (std::vector<int>& bucket : buckets) {
      std::ranges::sort(bucket, std::greater(), [&](int i) {
        return std::tuple(ages.empty() ? 0 : std::min(ages[i], StereoMatchingConstants::mature_age),
                          left_before[i].strength, i);
      });
    }
    return buckets;
  }

  /// At most `count` matches, taken from the buckets in turn. Only the features that may be needed are
  /// followed.
  [[nodiscard]] std::vector<CircularMatch> select(std::span<const int> ages, std::size_t count,
                                                  const Threads& threads) const {
    const std::vector<std::vector<int>> buckets = fill_buckets(ages);
    const std::size_t quota = StereoMatchingConstants::quota_halves * count / (2 * buckets.size() + 1) + 1;
    const std::size_t tries = StereoMatchingConstants::tries_per_match * quota;
    std::vector<std::vector<CircularMatch>> found(buckets.size());
    threads.for_blocks(buckets.size(), 1, [&](std::size_t b, std::size_t) {
      for (std::size_t i = 0; i < std::min(buckets[b].size(), tries) && found[b].size() < quota; ++i) {
        const int start = buckets[b][i];
        if (const auto match = follow(start))
          found[b].emplace_back(*match).age = ages.empty() ? 0 : ages[start];
      }
    });
    std::vector<CircularMatch> matches;
    for (std::size_t turn = 0; turn < quota; ++turn) {
      // From the bottom of the image, where the near points are.
      for (auto bucket = found.rbegin(); bucket != found.rend(); ++bucket) {
        if (turn < bucket->size() && matches.size() < count) matches.push_back((*bucket)[turn]);
      }
    }
    return matches;
  }
};

/// Of the sparse features, wherever they may have moved.
inline std::vector<CircularMatch> match_widely(const StereoFrame& before, const StereoFrame& after,
                                               const StereoCamera& camera, const Threads& threads) {
  const Circle circle{before.left.sparse,
                      before.right.sparse,
                      after.left.sparse,
                      after.right.sparse,
                      camera,
                      std::nullopt,
                      static_cast<double>(after.pair.left.width())};
  return circle.select({}, StereoMatchingConstants::wide_matches, threads);
}

/// At most `count` of the dense features, near where a motion takes them.
inline std::vector<CircularMatch> match_along(const StereoFrame& before, const StereoFrame& after,
                                              const StereoCamera& camera, const Pose3& T_after_before,
                                              std::size_t count, const Threads& threads) {
  const Circle circle{before.left.dense,
                      before.right.dense,
                      after.left.dense,
                      after.right.dense,
                      camera,
                      Reprojection(camera, T_after_before),
                      static_cast<double>(after.pair.left.width())};
  return circle.select(before.ages, count, threads);
}

}  // namespace wayscan::detail

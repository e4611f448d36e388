// Blobs and corners of one image.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "wayscan/stereo/camera.hpp"
#include "wayscan/stereo/detail/kernels.hpp"

namespace wayscan::detail {

struct StereoFeatureConstants {
  /// Pixels from an image's edge, which leave room for the filters and a descriptor.
  static constexpr int margin = 8;
  static constexpr int least_side = 4 * margin;  ///< pixels; a smaller image is mostly margin
  static constexpr int weakest = 40;             ///< of a filter's response: above a camera's noise
  /// Pixels from a feature: a quarter of its descriptor's samples. The rest follow by quarter turns.
  static constexpr std::array<std::pair<int, int>, 4> samples{{{1, 1}, {3, 0}, {3, 3}, {5, 1}}};
  static constexpr int bin_width = 32;  ///< pixels; bins are wide and low, as most searches run along a row
  static constexpr int bin_height = 8;  ///< pixels
  static constexpr std::size_t batch = 64;  ///< descriptors that one call of the kernel compares
};

struct Feature {
  static constexpr int kinds = 4;

  int x = 0;
  int y = 0;
  int kind = 0;  ///< a minimum or maximum of the blob or the corner filter; only like ones match
  int strength = 0;

  [[nodiscard]] Vector2 pixel() const { return {x, y}; }
};

/// Features in bins, so that those of one kind in a window are found quickly.
class FeatureSet {
 public:
  FeatureSet() = default;
  FeatureSet(const std::vector<Feature>& features, const GreyImage& gradient_x, const GreyImage& gradient_y);

  [[nodiscard]] int size() const { return static_cast<int>(features_.size()); }
  const Feature& operator[](int index) const { return features_[index]; }

  /// The feature within `reach` of `centre` that looks most like feature `index` of `other`, or -1.
  [[nodiscard]] int most_like(const FeatureSet& other, int index, const Vector2& centre,
                              const Vector2& reach) const;

 private:
  [[nodiscard]] int bin(int kind, int x, int y) const;

  int width_ = 0;
  int height_ = 0;
  std::vector<Feature> features_;
  std::vector<Descriptor> descriptors_;
  std::vector<int> bin_starts_;
};

struct ImageFeatures {
  FeatureSet sparse;  ///< the strongest of each neighbourhood, to match without a guess
  FeatureSet dense;
};

using Response = Grid<std::int16_t>;

/// Whether nothing is stronger from `Radius` before the feature to one more after it, which fills a vector.
template <int Radius, int Sign>
bool is_strongest(const Response& response, const Feature& feature) {
  std::array<std::int16_t, 2 * Radius + 2> most{};
  for (int y = feature.y - Radius; y <= feature.y + Radius; ++y) {
    const std::int16_t* row = &response(feature.x - Radius, y);
    for (std::size_t x = 0; x < most.size(); ++x) most[x] = std::max<std::int16_t>(most[x], Sign * row[x]);
  }
  return std::ranges::max(most) <= feature.strength;
}

/// Non-maximum suppression. Only the strongest of a block can be the strongest of its neighbourhood.
template <int Sign>
void find_extremes(const Response& response, int kind, std::vector<Feature>& dense,
                   std::vector<Feature>& sparse) {
  using C = StereoFeatureConstants;
  constexpr int block = 4;  // pixels per side, as the keys below have two bits for each axis
  std::vector<int> columns(response.width());  // the most of each, with its row in the two lowest bits
  for (int top = C::margin; top + block <= response.height() - C::margin; top += block) {
    const std::int16_t* rows = &response(0, top);
    for (int x = 0, width = response.width(); x < width; ++x) {
      const auto keyed = [&](int y) {
        return static_cast<std::int16_t>(Sign * rows[y * width + x] * block + y);
      };
      columns[x] = std::max(std::max(keyed(0), keyed(1)), std::max(keyed(2), keyed(3)));
    }
    for (int left = C::margin; left + block <= response.width() - C::margin; left += block) {
      int best = 0;
      for (int x = 0; x < block; ++x) best = std::max(best, columns[left + x] * block + x);
      const Feature feature{left + best % block, top + best / block % block, kind, best / (block * block)};
      if (feature.strength < C::weakest || !is_strongest<block - 1, Sign>(response, feature)) continue;
      dense.push_back(feature);
      if (is_strongest<C::margin - 1, Sign>(response, feature)) sparse.push_back(feature);
    }
  }
}

inline Descriptor describe(const Feature& feature, const GreyImage& gradient_x, const GreyImage& gradient_y) {
  constexpr int quarter_turns = 4;
  Descriptor descriptor;
  std::size_t next = 0;
  for (auto [x, y] : StereoFeatureConstants::samples) {
    for (int turn = 0; turn < quarter_turns; ++turn, x = -std::exchange(y, x)) {
      descriptor[next++] = gradient_x(feature.x + x, feature.y + y);
      descriptor[next++] = gradient_y(feature.x + x, feature.y + y);
    }
  }
  return descriptor;
}

inline FeatureSet::FeatureSet(const std::vector<Feature>& features, const GreyImage& gradient_x,
                              const GreyImage& gradient_y)
    : width_(gradient_x.width()),
      height_(gradient_x.height()),
      features_(features.size()),
      descriptors_(features.size()) {
  bin_starts_.assign(bin(Feature::kinds, 0, 0) + 1, 0);
  for (const Feature& feature : features) ++bin_starts_[bin(feature.kind, feature.x, feature.y)];
  std::partial_sum(bin_starts_.begin(), bin_starts_.end(), bin_starts_.begin());
  for (const Feature& feature : features) {
    const int index = --bin_starts_[bin(feature.kind, feature.x, feature.y)];
    features_[index] = feature;
    descriptors_[index] = describe(feature, gradient_x, gradient_y);
  }
}

inline int FeatureSet::bin(int kind, int x, int y) const {
  using C = StereoFeatureConstants;
  return (kind * (height_ / C::bin_height + 1) + y / C::bin_height) * (width_ / C::bin_width + 1) +
         x / C::bin_width;
}

inline int FeatureSet::most_like(const FeatureSet& other, int index, const Vector2& centre,
                                 const Vector2& reach) const {
  using C = StereoFeatureConstants;
  const Vector2 from = (centre - reach).array().ceil().max(0);
  const Vector2 to = (centre + reach).cwiseMin(Vector2(width_ - 1, height_ - 1));
  if (features_.empty() || !centre.allFinite() || (from.array() > to.array()).any()) return -1;
  const Vector<2, int> low = from.cast<int>();
  const Vector<2, int> high = to.cast<int>();
  std::array<int, C::batch> listed;
  std::array<int, C::batch> distances;
  std::size_t count = 0;
  // The distance, with the index in the lower half: one minimum finds both, without a branch.
  constexpr std::int64_t indices = std::int64_t{1} << 32;
  constexpr std::int64_t none = std::numeric_limits<std::int64_t>::max();
  std::int64_t best = none;
  // What lies before the window wraps round to beyond it.
  const auto within = [](int value, int first, int last) {
    return static_cast<std::size_t>(static_cast<unsigned>(value - first) <=
                                    static_cast<unsigned>(last - first));
  };
  const auto compare = [&] {
    descriptor_distances(other.descriptors_[index], descriptors_.data(), {listed.data(), count},
                         distances.data());
    for (std::size_t i = 0; i < count; ++i) best = std::min(best, distances[i] * indices + listed[i]);
    count = 0;
  };
  const int kind = other[index].kind;
  for (int y = low.y() - low.y() % C::bin_height; y <= high.y(); y += C::bin_height) {
    const int end = bin_starts_[bin(kind, high.x(), y) + 1];
    for (int i = bin_starts_[bin(kind, low.x(), y)]; i < end; ++i) {
      const Feature& feature = features_[i];
      listed[count] = i;
      count += within(feature.x, low.x(), high.x()) & within(feature.y, low.y(), high.y());
      if (count == listed.size()) compare();
    }
  }
  compare();
  return best == none ? -1 : static_cast<int>(best % indices);
}

inline ImageFeatures find_features(const GreyImage& image) {
  const int width = image.width();
  const int height = image.height();
  if (std::min(width, height) < StereoFeatureConstants::least_side) return {};
  Response blob(width, height);
  Response corner(width, height);
  GreyImage gradient_x(width, height);
  GreyImage gradient_y(width, height);
  constexpr int filter_radius = 2;  // pixels
  for (int y = filter_radius; y < height - filter_radius; ++y)
    filter_row(&image(0, y), width, {&blob(0, y), &corner(0, y), &gradient_x(0, y), &gradient_y(0, y)});
  std::vector<Feature> dense;
  std::vector<Feature> sparse;
  find_extremes<-1>(blob, 0, dense, sparse);
  find_extremes<1>(blob, 1, dense, sparse);
  find_extremes<-1>(corner, 2, dense, sparse);
  find_extremes<1>(corner, 3, dense, sparse);
  return {{sparse, gradient_x, gradient_y}, {dense, gradient_x, gradient_y}};
}

}  // namespace wayscan::detail

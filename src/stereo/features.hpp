// Blobs and corners of one image.
#pragma once

#include <vector>

#include "wayscan/stereo/camera.hpp"
#include "wayscan/stereo/detail/kernels.hpp"

namespace wayscan::detail {

/// No feature lies nearer to an image's edge, in pixels.
inline constexpr int feature_margin = 8;

struct Feature {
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

ImageFeatures find_features(const GreyImage& image);

}  // namespace wayscan::detail

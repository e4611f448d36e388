#pragma once

#include <nlohmann/json.hpp>

#include "wayscan/core/detail/quantile.hpp"
#include "wayscan/io/detail/view_grid.hpp"

namespace wayscan::detail {

inline constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Spreads the bulk of some values over a number of inks, from 1 on.
struct InkScale {
  InkScale(std::vector<float>& values, double low_share, double high_share)
      : low(quantile(std::span(values), low_share)), high(quantile(std::span(values), high_share)) {}

  static InkScale of_intensities(std::vector<float>& values) { return {values, 0.02, 0.995}; }

  [[nodiscard]] std::uint8_t ink(float value, int inks) const {
    const float share = (value - low) / (high - low);
    return static_cast<std::uint8_t>(share > 0 ? 1 + std::min(share, 0.999F) * static_cast<float>(inks) : 1);
  }

  float low, high;
};

/// The report's background: where each tile lies, and an atlas of all tiles for each layer, as a PNG's data
/// URL.
nlohmann::json view_layers(const ViewGrid& grid);

}  // namespace wayscan::detail

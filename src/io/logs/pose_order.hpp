// In which order the seven numbers of a pose stand, where no header names each column.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "io/text/text.hpp"
#include "wayscan/core/pose3.hpp"

namespace wayscan::detail {

inline bool is_unit_quaternion(const Vector<4>& numbers) {
  constexpr double rounding = 0.01;  // of two decimals
  return std::abs(numbers.norm() - 1) < rounding;
}

/// The part of a pose that a heading names: "x", "y", "z", "qx", "qy", "qz" or "qw". Otherwise it is empty.
std::string pose_part(std::string_view name);

struct PoseOrder {
  bool quaternion_first = false;
  bool w_first = false;

  [[nodiscard]] Vector<4> quaternion_in(const Vector<7>& row) const {
    return row.segment<4>(quaternion_first ? 0 : 3);
  }
  [[nodiscard]] Pose3 pose_in(const Vector<7>& row) const;
  [[nodiscard]] std::string names() const;  ///< such as "x y z qw qx qy qz"
};

/// Whether w comes first, if a line such as "format: time, position (x y z), quaternion (w x y z)" tells.
std::optional<bool> w_first_by_captions(const Words& captions, bool quaternion_first);

/// The same, if the path bends, and only one order keeps the body facing the way that it goes.
std::optional<bool> w_first_by_motion(std::span<const Vector<7>> rows, bool quaternion_first);

/// The same, if one order makes the first rotation the identity. That is likely, but not sure.
std::optional<bool> w_first_by_start(const Vector<7>& row, bool quaternion_first);

}  // namespace wayscan::detail

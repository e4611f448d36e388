#include "io/logs/pose_order.hpp"

#include "io/text/units.hpp"

namespace wayscan::detail {
namespace {

/// The axes that a line names, in their order, as in "xyzwxyz".
std::string axes_named_in(std::string_view caption) {
  std::string line = lower_case(caption);
  std::ranges::replace_if(
      line, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9') && c != '_' && c != '.'; }, ' ');
  Words words;
  split_words(line, words);
  std::string axes;
  for (const std::string_view word : words) {
    const std::string name = parse_heading(word).name;
    const std::string part = pose_part(name);
    if (name.ends_with("wxyz") || name.ends_with("xyzw")) {
      axes += name.substr(name.size() - 4);
    } else if (name.ends_with("xyz")) {
      axes += "xyz";
    } else if (!part.empty()) {
      axes += part.back();
    }
  }
  return axes;
}

/// By how much the directions of the steps differ: 0 if all are the same.
double scatter_of_travel(std::span<const Vector<7>> rows, const PoseOrder& order, bool in_body) {
  constexpr std::size_t most_steps = 300;  // longer ones rise above the noise
  const std::size_t stride = rows.size() / most_steps + 1;
  Vector3 sum = Vector3::Zero();
  double length = 0;
  for (std::size_t i = 0; i + stride < rows.size(); i += stride) {
    const Vector3 step = order.pose_in(rows[i + stride]).translation() - order.pose_in(rows[i]).translation();
    sum += in_body ? order.pose_in(rows[i + stride / 2]).quaternion().conjugate() * step : step;
    length += step.norm();
  }
  return length > 0 ? 1 - sum.norm() / length : 0;
}

}  // namespace

std::string pose_part(std::string_view name) {
  if (name.empty()) return {};
  const std::string_view prefix = trimmed(name.substr(0, name.size() - 1), "_");
  const bool quaternion = prefix == "q" || prefix.starts_with("q_") || prefix.starts_with("quat") ||
                          prefix.ends_with("quat") || prefix.ends_with("quaternion") ||
                          prefix.ends_with("_q");
  if (const std::size_t index = std::string_view("rijk").find(name.back());
      prefix == "q" && index != std::string_view::npos)
    return {'q', "wxyz"[index]};
  if (name.back() < 'w') return {};
  if (quaternion || name == "w" || is_one_of(prefix, {"r", "o", "rot", "ori", "orient", "att"}) ||
      prefix.ends_with("orientation") || prefix.ends_with("rotation"))
    return {'q', name.back()};
  const bool position = is_one_of(prefix, {"", "t", "p", "pos", "pose", "trans", "loc", "location"}) ||
                        prefix.starts_with("p_") || prefix.starts_with("t_") ||
                        prefix.ends_with("position") || prefix.ends_with("translation");
  return position && name.back() != 'w' ? std::string(1, name.back()) : std::string();
}

Pose3 PoseOrder::pose_in(const Vector<7>& row) const {
  const Vector<4> q = quaternion_in(row);
  return {w_first ? Pose3::Quaternion(q[0], q[1], q[2], q[3]) : Pose3::Quaternion(q),
          row.segment<3>(quaternion_first ? 4 : 0)};
}

std::string PoseOrder::names() const {
  const std::string rotation = w_first ? "qw qx qy qz" : "qx qy qz qw";
  return quaternion_first ? rotation + " x y z" : "x y z " + rotation;
}

std::optional<bool> w_first_by_captions(const Words& captions, bool quaternion_first) {
  for (std::size_t i = captions.size(); i-- > 0;) {
    const std::string axes = axes_named_in(captions[i]);
    for (const std::string rotation : {"wxyz", "xyzw"}) {
      if (axes == rotation || axes == (quaternion_first ? rotation + "xyz" : "xyz" + rotation))
        return rotation[0] == 'w';
    }
  }
  return std::nullopt;
}

std::optional<bool> w_first_by_motion(std::span<const Vector<7>> rows, bool quaternion_first) {
  constexpr std::size_t least_poses = 10;
  constexpr double least_scatter = 0.005;  // that of a bend of 20 degrees
  constexpr double most_scatter = 0.1;     // a vehicle has less, and a hand-held sensor more
  constexpr double clearly = 5;            // times the scatter
  if (rows.size() < least_poses) return std::nullopt;
  const double of_path = scatter_of_travel(rows, {quaternion_first}, false);
  for (const bool w_first : {false, true}) {
    const double own = scatter_of_travel(rows, {quaternion_first, w_first}, true);
    const double other = scatter_of_travel(rows, {quaternion_first, !w_first}, true);
    if (own < most_scatter && std::min(other, of_path) > std::max(clearly * own, least_scatter))
      return w_first;
  }
  return std::nullopt;
}

std::optional<bool> w_first_by_start(const Vector<7>& row, bool quaternion_first) {
  constexpr double least_turn = radians(0.1);
  for (const bool w_first : {false, true}) {
    if (PoseOrder{quaternion_first, w_first}.pose_in(row).angle() < least_turn) return w_first;
  }
  return std::nullopt;
}

}  // namespace wayscan::detail

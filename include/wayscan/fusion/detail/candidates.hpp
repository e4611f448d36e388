// The fused curves of many weights, computed side by side.
#pragma once

#include <functional>
#include <span>

#include "wayscan/fusion/detail/weighting_constants.hpp"
#include "wayscan/fusion/geodesic.hpp"

namespace wayscan::detail {

/// A step's weight: the odds of the overall balance, times those of the step's own `share`. A share of 0 or 1
/// stands.
inline double combine_odds(double balance, double share) {
  const double for_b = (balance + WeightingConstants::least_odds) * share;
  return for_b / (for_b + (1 - balance + WeightingConstants::least_odds) * (1 - share));
}

/// b's share of a step, by which of the two are lost.
inline double share_by_status(bool a_lost, bool b_lost) {
  return a_lost == b_lost ? 0.5 : static_cast<double>(a_lost);
}

/// The split geodesic between each pair of steps.
class StepGeodesics {
 public:
  /// `shares` are b's in each step at an even balance.
  StepGeodesics(const std::vector<Pose3>& a, const std::vector<Pose3>& b,
                std::span<const FusionWeight> shares);

  /// Passes `score` the poses at the sorted `marks` of each balance's curve, and returns what it says.
  [[nodiscard]] std::vector<double> score_candidates(
      std::span<const FusionWeight> balances, std::span<const std::size_t> marks,
      const std::function<double(std::span<const Pose3>)>& score) const;

  [[nodiscard]] Pose3 step(std::size_t i, const FusionWeight& weight) const;

 private:
  struct Step {
    Vector<4> rotation;  // a's quaternion, as x, y, z, w
    Vector<4> towards;   // the unit quaternion at right angles to it, on the great circle through b's
    double arc;          // rad, along that circle to b's
    Vector3 translation;
    Vector3 shift;  // to b's
    FusionWeight share;
  };
  struct Lanes;

  Pose3 first_;
  std::vector<Step> steps_;
};

/// Taylor's series, for a small arc.
inline double small_sine(double x) {
  const double square = x * x;
  return x * (1 + square * (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040))));
}

inline double small_cosine(double x) {
  const double square = x * x;
  return 1 + square * (-0.5 + square * (1.0 / 24 - square * (1.0 / 720)));
}

/// The current poses of several candidates, one array per coordinate.
struct StepGeodesics::Lanes {
  static constexpr std::size_t count = 18;  // three rounds hold Curvefusion's 51
  using Row = std::array<double, count>;

  Row x, y, z, qx, qy, qz, qw;
  Row turn_balance{}, move_balance{};

  Lanes(const Pose3& first, std::span<const FusionWeight> balances) {
    for (int axis = 0; Row * row : {&x, &y, &z}) row->fill(first.translation()[axis++]);
    for (int axis = 0; Row * row : {&qx, &qy, &qz, &qw}) row->fill(first.quaternion().coeffs()[axis++]);
    std::ranges::transform(balances, turn_balance.begin(), &FusionWeight::rotation);
    std::ranges::transform(balances, move_balance.begin(), &FusionWeight::translation);
  }

  [[nodiscard]] Pose3 pose(std::size_t k) const { return {{qw[k], qx[k], qy[k], qz[k]}, {x[k], y[k], z[k]}}; }

  static Row weights(Row balances, double share) {
    if (share == 0.5) return balances;
    for (double& balance : balances) balance = combine_odds(balance, share);
    return balances;
  }

  void advance(const Step& step) {
    const Row turn = weights(turn_balance, step.share.rotation);
    const Row move = weights(move_balance, step.share.translation);
    if (step.arc < WeightingConstants::small_arc)
      return advance(step, turn, move,
                     [](double arc) { return std::pair(small_cosine(arc), small_sine(arc)); });
    advance(step, turn, move, [](double arc) { return std::pair(std::cos(arc), std::sin(arc)); });
  }

  template <class OnCircle>
  void advance(const Step& shared, const Row& turn, const Row& move, OnCircle on_circle) {
    const Step step = shared;  // NOLINT(performance-unnecessary-copy-*): a copy cannot alias the rows
    for (std::size_t k = 0; k < count; ++k) {
      const auto along = [&](int axis) { return step.translation[axis] + move[k] * step.shift[axis]; };
      const double vx = along(0), vy = along(1), vz = along(2);
      const double ux = 2 * (qy[k] * vz - qz[k] * vy), uy = 2 * (qz[k] * vx - qx[k] * vz),
                   uz = 2 * (qx[k] * vy - qy[k] * vx);
      x[k] += vx + qw[k] * ux + qy[k] * uz - qz[k] * uy;
      y[k] += vy + qw[k] * uy + qz[k] * ux - qx[k] * uz;
      z[k] += vz + qw[k] * uz + qx[k] * uy - qy[k] * ux;

      const std::pair<double, double> circle = on_circle(turn[k] * step.arc);
      const auto around = [&](int axis) {
        return circle.first * step.rotation[axis] + circle.second * step.towards[axis];
      };
      const double sx = around(0), sy = around(1), sz = around(2), sw = around(3);
      const double px = qx[k], py = qy[k], pz = qz[k], pw = qw[k];
      qx[k] = pw * sx + px * sw + py * sz - pz * sy;
      qy[k] = pw * sy + py * sw + pz * sx - px * sz;
      qz[k] = pw * sz + pz * sw + px * sy - py * sx;
      qw[k] = pw * sw - px * sx - py * sy - pz * sz;
    }
  }
};

inline StepGeodesics::StepGeodesics(const std::vector<Pose3>& a, const std::vector<Pose3>& b,
                                    std::span<const FusionWeight> shares)
    : first_(a.front()) {
  steps_.reserve(shares.size());
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const auto step_of = [i](const std::vector<Pose3>& poses) {
      const Pose3::Quaternion back = poses[i].quaternion().conjugate();
      return std::pair<Vector<4>, Vector3>((back * poses[i + 1].quaternion()).coeffs(),
                                           back * (poses[i + 1].translation() - poses[i].translation()));
    };
    const auto [from, from_translation] = step_of(a);
    const auto [to, to_translation] = step_of(b);
    const double cosine = from.dot(to);
    const Vector<4> across = std::copysign(1.0, cosine) * (to - cosine * from);  // the shorter way round
    const double sine = across.norm();
    steps_.push_back({from, across / std::max(sine, WeightingConstants::least_sine),
                      std::atan2(sine, std::abs(cosine)), from_translation, to_translation - from_translation,
                      shares[i]});
  }
}

inline Pose3 StepGeodesics::step(std::size_t i, const FusionWeight& weight) const {
  const Step& step = steps_[i];
  const double arc = weight.rotation * step.arc;
  return {Pose3::Quaternion(Vector<4>(std::cos(arc) * step.rotation + std::sin(arc) * step.towards)),
          step.translation + weight.translation * step.shift};
}

inline std::vector<double> StepGeodesics::score_candidates(
    std::span<const FusionWeight> balances, std::span<const std::size_t> marks,
    const std::function<double(std::span<const Pose3>)>& score) const {
  std::vector<double> scores;
  std::vector<std::vector<Pose3>> poses(Lanes::count, std::vector<Pose3>(marks.size()));
  for (std::size_t first = 0; first < balances.size(); first += Lanes::count) {
    const std::size_t used = std::min(Lanes::count, balances.size() - first);
    Lanes lanes(first_, balances.subspan(first, used));
    for (std::size_t mark = 0, at = 0; mark < marks.size(); ++mark) {
      for (; at < marks[mark]; ++at) lanes.advance(steps_[at]);
      for (std::size_t k = 0; k < used; ++k) poses[k][mark] = lanes.pose(k);
    }
    for (std::size_t k = 0; k < used; ++k) scores.push_back(score(poses[k]));
  }
  return scores;
}

}  // namespace wayscan::detail

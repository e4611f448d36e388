#include "pipeline/localization/place_bank.hpp"

namespace wayscan::detail {
namespace {

struct BankTuning {
  /// The standard deviations of x, y and yaw from which one match finds its lines: the unit of what follows.
  static constexpr std::array basin{1.0, 1.0, radians(3)};
  static constexpr double widest = 1.5;  // a vaguer place is split
  static constexpr double spacing = 2;   // of its parts, whose sum is then still smooth
  static constexpr double sigmas = 3;    // of the whole, out to which there are parts
  static constexpr double same = 1;      // the surprise under which two places are one; fresh parts have 2
  // Doubt. Two days' lines differ by chance, which must never add up to a verdict.
  static constexpr double chance_nodes = 5;     // of misfit, which cost nothing
  static constexpr double chance_share = 0.1;   // of all nodes, likewise for a place that fits
  static constexpr double per_node = 0.3;       // nats; a node's neighbours err with it
  static constexpr double per_corner_node = 1;  // nats; a corner is seldom met by chance
  static constexpr double remembered = 0.8;     // from one stretch to the next
  static constexpr double clear = 5;            // nats, from which a place is no rival
  static constexpr double hopeless = 12;        // nats, from which it is dropped
  static constexpr double least_share = 1e-7;   // so that splitting again and again leaves no endless tails
};

/// Adds the parts of a place along each axis that is too vague. `room` is the squared number of standard
/// deviations that they may still lie off.
void add_split(const PossiblePlace& place, double room, std::vector<PossiblePlace>& parts) {
  using Tuning = BankTuning;
  const Vector3 basin(Tuning::basin.data());
  const PoseEstimate& whole = place.last.estimate;
  const EigenPairs<3> axes =
      eigen_pairs<3>(congruent<3>(basin.cwiseInverse().asDiagonal(), whole.covariance));
  if (!(axes.values[2] > Tuning::widest * Tuning::widest)) return parts.push_back(place);
  const Vector3 axis = basin.cwiseProduct(axes.vectors.col(2));
  const double between = axes.values[2] - 1;  // the variance of the parts' means
  const auto each_side =
      static_cast<int>(std::lround(std::sqrt(std::max(room, 0.0) * between) / Tuning::spacing));
  for (int i = -each_side; i <= each_side; ++i) {
    const double square = std::pow(i * Tuning::spacing, 2) / between;
    PossiblePlace part = place;
    part.last.estimate = {whole.pose * Pose2::exp(i * Tuning::spacing * axis),
                          whole.covariance - between * axis * axis.transpose()};
    part.share *= std::exp(-square / 2);
    if (part.proof.holds()) part.proof.question();
    if (i == 0 || part.share > Tuning::least_share) add_split(part, room - square, parts);
  }
}

Matrix3 spread_around(const Pose2& centre, const PoseEstimate& estimate) {
  const Vector3 offset = (centre.inverse() * estimate.pose).log();
  return estimate.covariance + offset * offset.transpose();
}

/// In nats. A node that is astray counts only as far as the best place has found a line for it, as the map
/// may simply end there.
double doubt_beside(const LineVerdict& own, const LineVerdict& best) {
  using Tuning = BankTuning;
  const int worse = std::min(own.misfit() - best.misfit(), best.on - own.on + own.beside);
  const bool fits = own.status() == MatchStatus::converged;
  const double chance = Tuning::chance_nodes + (fits ? Tuning::chance_share * own.nodes : 0);
  const bool lacks_corner = best.meets_corner() && own.misses_corner();
  return Tuning::per_node * std::max(worse - chance, 0.0) +
         (lacks_corner ? Tuning::per_corner_node * (best.crosswise_on - own.crosswise_on) : 0);
}

void take_update(PossiblePlace& place, const LineUpdate& update) {
  place.last = update;
  if (update.across) place.slip = Vector3(update.along ? 0 : place.slip.x(), 0, 0);
  if (update.verdict.status() == MatchStatus::poor_fit || update.verdict.misses_corner()) {
    place.proof.question();
  } else if (update.along && update.verdict.meets_corner()) {
    place.proof.meet(update.verdict.corner);
  }
}

}  // namespace

void PlaceBank::predict(const PoseEstimate& step, const Vector3& slip) {
  for (PossiblePlace& place : places_) {
    PoseEstimate noisy = step;
    noisy.covariance.diagonal() += (place.slip + slip).cwiseAbs2() - place.slip.cwiseAbs2();
    place.last.estimate = place.last.estimate * noisy;
    place.slip += slip;
  }
}

bool PlaceBank::correct(const Matcher& match) {
  const bool searched = split();
  for (PossiblePlace& place : places_) take_update(place, match(place.last.estimate));
  weigh();
  merge();
  return searched;
}

void PlaceBank::miss(const LineVerdict& verdict) {
  for (PossiblePlace& place : places_) place.last = {place.last.estimate, verdict};
}

void PlaceBank::question() {
  for (PossiblePlace& place : places_) place.proof.question();
}

bool PlaceBank::split() {
  std::vector<PossiblePlace> parts;
  for (const PossiblePlace& place : places_) add_split(place, BankTuning::sigmas * BankTuning::sigmas, parts);
  const bool more = parts.size() > places_.size();
  places_ = std::move(parts);
  return more;
}

void PlaceBank::weigh() {
  using Tuning = BankTuning;
  const auto merit = [](const PossiblePlace& place) {
    return place.last.verdict.on - place.last.verdict.misfit();
  };
  const LineVerdict best = std::ranges::max(places_, {}, merit).last.verdict;
  for (PossiblePlace& place : places_)
    place.doubt = Tuning::remembered * place.doubt + doubt_beside(place.last.verdict, best);
  const double least = std::ranges::min(places_, {}, &PossiblePlace::doubt).doubt;
  std::erase_if(places_, [&](const PossiblePlace& place) { return place.doubt - least > Tuning::hopeless; });
  const double most = std::ranges::max(places_, {}, &PossiblePlace::share).share;
  for (PossiblePlace& place : places_) {
    place.doubt -= least;
    place.share /= most;
  }
}

/// Each place goes into the heaviest that it is the same as, and widens that. Shares do not add up, or a
/// place would gain by the chance of how many matches ended there.
void PlaceBank::merge() {
  std::ranges::stable_sort(places_, std::greater(), &PossiblePlace::weight);
  std::vector<PossiblePlace> kept;
  for (const PossiblePlace& place : places_) {
    const auto same = std::ranges::find_if(kept, [&](const PossiblePlace& other) {
      return other.last.estimate.surprise(place.last.estimate) < BankTuning::same;
    });
    if (same == kept.end()) {
      kept.push_back(place);
      continue;
    }
    PoseEstimate& estimate = same->last.estimate;
    const double weight = same->weight() + place.weight();
    estimate.covariance +=
        place.weight() / weight * (spread_around(estimate.pose, place.last.estimate) - estimate.covariance);
    same->doubt = std::min(same->doubt, place.doubt);
    same->share = std::max(same->share, place.share);
  }
  places_ = std::move(kept);
  std::ranges::stable_sort(places_, std::greater(), &PossiblePlace::weight);
}

/// A doubt that is not clear may be chance, so it takes nothing from a place's part in the spread.
PoseEstimate PlaceBank::estimate() const {
  PoseEstimate sum{leader().last.estimate.pose};
  double total = 0;
  for (const PossiblePlace& place : places_) {
    const double weight = place.share * std::exp(std::min(BankTuning::clear - place.doubt, 0.0));
    sum.covariance += weight * spread_around(sum.pose, place.last.estimate);
    total += weight;
  }
  sum.covariance /= total;
  return sum;
}

bool PlaceBank::ambiguous() const {
  return std::ranges::any_of(places_, [&](const PossiblePlace& place) {
    return place.doubt < leader().doubt + BankTuning::clear &&
           leader().last.estimate.surprise(place.last.estimate) > default_gate;
  });
}

}  // namespace wayscan::detail

#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "wayscan/core/detail/random.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/core/error.hpp"
#include "wayscan/filter/pose_estimate.hpp"

namespace wayscan {

struct ParticleOptions {
  std::size_t particles = 200;
  std::size_t max_matches = 4;  ///< calls of the matcher per update
  double reach = 0.4;           ///< m; particles this close together share a match
  double gate = default_gate;
  std::uint64_t seed = 1;
};

/// What a matcher found from some start.
struct Proposal {
  PoseEstimate found{};
  double log_likelihood = 0;  ///< of the measurement there, compared to the other proposals
};

/// A particle filter whose particles are drawn around what a matcher finds from them (Grisetti et al.), so
/// few are needed. Unlike a Kalman filter, it can hold several places until the measurements tell them apart.
class ParticleFilter {
 public:
  using Matcher = std::function<std::optional<Proposal>(const Pose2& start)>;

  explicit ParticleFilter(const PoseEstimate& start = {}, const ParticleOptions& options = {})
      : options_(options), random_(options.seed), pending_(start.covariance) {
    detail::require(options.particles > 0 && options.max_matches > 0,
                    "the filter needs particles and matches");
    particles_.assign(options.particles, {start.pose, 1.0 / static_cast<double>(options.particles)});
  }

  /// The motion's noise is drawn at the next update, when the measurement is known.
  void predict(const PoseEstimate& motion) {
    for (Particle& particle : particles_) particle.pose = particle.pose * motion.pose;
    pending_ = (PoseEstimate{{}, pending_} * motion).covariance;
  }

  /// Returns false, and changes nothing, if no particle can explain any proposal.
  bool update(const Matcher& match) {
    const std::vector<Proposal> proposals = propose(match);
    std::vector<Particle> next = particles_;
    double total = 0;
    bool explained = false;
    std::vector<double> chances(proposals.size());
    for (Particle& particle : next) {
      const PoseEstimate predicted{particle.pose, pending_};
      double sum = 0;
      for (std::size_t i = 0; i < proposals.size(); ++i) {
        const double surprise = predicted.surprise(proposals[i].found);
        explained |= surprise <= options_.gate;
        chances[i] = sum +=
            std::exp(proposals[i].log_likelihood - proposals[0].log_likelihood - surprise / 2);
      }
      total += particle.weight *= sum;
      if (sum > 0)
        particle.pose = draw(predicted.fused(
            proposals[std::ranges::lower_bound(chances, random_.uniform(0, sum)) - chances.begin()].found));
    }
    if (!explained || !(total > 0)) return false;
    for (Particle& particle : next) particle.weight /= total;
    particles_ = std::move(next);
    pending_.setZero();
    resample_if_depleted();
    return true;
  }

  /// The mean of the heaviest group of particles, and the spread of all of them around it.
  [[nodiscard]] PoseEstimate estimate() const {
    const Pose2 mode = heaviest_place();
    Vector3 sum = Vector3::Zero();
    double weight = 0;
    for (const Particle& particle : particles_) {
      if (!near(mode, particle.pose)) continue;
      sum += particle.weight * (mode.inverse() * particle.pose).log();
      weight += particle.weight;
    }
    PoseEstimate result{mode * Pose2::exp(sum / weight), pending_};
    const double widening = 1 + ancestry / static_cast<double>(particles_.size());
    for (const Particle& particle : particles_) {
      const Vector3 offset = (result.pose.inverse() * particle.pose).log();
      result.covariance += widening * particle.weight * offset * offset.transpose();
    }
    return result;
  }

 private:
  /// Particles that differ by less share a match, as with `reach`.
  static constexpr double yaw_reach = radians(2);
  static constexpr std::size_t tried_places = 16;  ///< particles; each is held against all the others
  /// Over the number of particles, the share by which the covariance widens. Resampling leaves them few
  /// distinct ancestors, so their mean errs too.
  static constexpr double ancestry = 25.0;
  /// Particles per effective one, at which they are resampled; sooner would lose places.
  static constexpr double depletion = 2;

  struct Particle {
    Pose2 pose;
    double weight;
  };

  [[nodiscard]] bool near(const Pose2& a, const Pose2& b) const {
    return (a.translation() - b.translation()).norm() < options_.reach &&
           std::abs(wrap_angle(a.yaw() - b.yaw())) < yaw_reach;
  }

  [[nodiscard]] Pose2 heaviest_place() const {
    std::pair<double, std::size_t> best(0, 0);
    for (std::size_t i = 0; i < particles_.size(); i += detail::stride_for(particles_.size(), tried_places)) {
      double weight = 0;
      for (const Particle& other : particles_)
        weight += near(particles_[i].pose, other.pose) ? other.weight : 0;
      best = std::max(best, {weight, i});
    }
    return (best.first > 0 ? particles_[best.second] : std::ranges::max(particles_, {}, &Particle::weight))
        .pose;
  }

  Pose2 draw(const PoseEstimate& estimate) {
    const Eigen::LDLT<Matrix3> factor(estimate.covariance);
    const Vector3 unit{random_.normal(), random_.normal(), random_.normal()};
    const Vector3 scaled = factor.matrixL() * factor.vectorD().cwiseMax(0).cwiseSqrt().cwiseProduct(unit);
    return estimate.pose * Pose2::exp(factor.transpositionsP().transpose() * scaled);
  }

  /// Distinct results of the matcher from distinct starts, the likeliest first.
  std::vector<Proposal> propose(const Matcher& match) {
    std::vector<Pose2> starts{estimate().pose};
    for (std::size_t i = 0; i < particles_.size() && starts.size() < options_.max_matches; ++i) {
      const Pose2 start = draw({particles_[random_.index(particles_.size())].pose, pending_});
      if (std::ranges::none_of(starts, [&](const Pose2& other) { return near(start, other); }))
        starts.push_back(start);
    }
    std::vector<Proposal> proposals;
    for (const Pose2& start : starts) {
      const std::optional<Proposal> found = match(start);
      const auto same = [&](const Proposal& other) {
        return found->found.surprise(other.found) < options_.gate;
      };
      if (found && std::ranges::none_of(proposals, same)) proposals.push_back(*found);
    }
    std::ranges::stable_sort(proposals, std::greater(), &Proposal::log_likelihood);
    return proposals;
  }

  void resample_if_depleted() {
    const auto count = static_cast<double>(particles_.size());
    double squares = 0;
    for (const Particle& particle : particles_) squares += particle.weight * particle.weight;
    if (squares * count < depletion) return;
    std::vector<Particle> drawn;
    double reached = -random_.uniform();
    for (const Particle& particle : particles_) {
      for (reached += count * particle.weight; static_cast<double>(drawn.size()) < reached;)
        drawn.push_back({particle.pose, 1 / count});
    }
    drawn.resize(particles_.size(), drawn.back());
    particles_ = std::move(drawn);
  }

  ParticleOptions options_;
  detail::Random random_;
  std::vector<Particle> particles_;
  Matrix3 pending_;  // the covariance of the motion since the particles were drawn
};

}  // namespace wayscan

#include "wayscan/core/pose.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/fusion/geodesic.hpp"

namespace wayscan::test {
namespace {

template <class P>
typename P::Tangent random_tangent(Random& random, double size) {
  typename P::Tangent tangent;
  for (double& value : tangent) value = random.uniform(-size, size);
  return tangent;
}

/// exp(twist) by its definition: the power series of the twist's matrix.
Matrix<4> exp_by_series(const Vector6& twist) {
  Matrix<4> generator = Matrix<4>::Zero();
  generator.topRows<3>() << skew<double>(twist.tail<3>()), twist.head<3>();
  Matrix<4> term = Matrix<4>::Identity();
  Matrix<4> sum = term;
  for (int n = 1; n < 40; ++n) sum += term = term * generator / n;
  return sum;
}

}  // namespace

TEMPLATE_TEST_CASE("poses obey the group laws", "", Pose2, Pose3) {
  using P = TestType;
  const double size = GENERATE(1e-12, 1e-7, 2e-3, 1e-2, 1.7);
  Random random(1);
  const auto same = [](const P& a, const P& b) { return (a.matrix() - b.matrix()).norm() < 1e-10; };
  for (int trial = 0; trial < 50; ++trial) {
    const auto twist = random_tangent<P>(random, size);
    const P a = P::exp(twist);
    const P b = P::exp(random_tangent<P>(random, 1.7));
    CHECK((a.log() - twist).norm() < 1e-9 * size);
    CHECK(same(a * a.inverse(), P()));
    CHECK(((a * b).matrix() - a.matrix() * b.matrix()).norm() < 1e-12);
    CHECK(same(b * a, P::exp(b.adjoint() * twist) * b));
    CHECK(same(interpolate(b, b * a, 0.3), b * P::exp(0.3 * twist)));
    CHECK((a * b.translation() - (a * b).translation()).norm() < 1e-12);
  }
}

TEST_CASE("exp is the matrix exponential, in 3D and in 2D") {
  Random random(2);
  for (const double size : {1e-6, 1e-3, 4e-3, 0.1, 1.8}) {
    const Vector6 twist = random_tangent<Pose3>(random, size);
    CHECK((Pose3::exp(twist).matrix() - exp_by_series(twist)).norm() < 1e-12);
    const Vector6 level{twist[0], twist[1], 0, 0, 0, twist[5]};
    CHECK((to_3d(Pose2::exp({twist[0], twist[1], twist[5]})).matrix() - exp_by_series(level)).norm() < 1e-12);
  }
}

TEST_CASE("log survives half a turn") {
  const Pose3 pose = Pose3::from_euler(0, 0, pi, {1, 2, 3});
  CHECK(metres_between(Pose3::exp(pose.log()), pose) < 1e-12);
  CHECK(pose.angle() == Approx(pi));
}

TEST_CASE("a rounded rotation is repaired, and any other matrix is refused") {
  const Pose3 pose = Pose3::from_euler(0.3, -0.2, 2, {500000, 5500000, 10});
  const Pose3 read = Pose3::from_matrix(((pose.matrix() * 1e5).array().round() / 1e5).matrix());
  CHECK((read.rotation() * read.rotation().transpose()).isIdentity(1e-14));
  CHECK(degrees_between(read, pose) < 1e-3);
  for (const Vector3& scale :
       {Vector3(1.1, 1, 1), Vector3(1, 1, -1), Vector3(0, 0, 0), Vector3(std::nan(""), 1, 1)}) {
    CHECK_THROWS_AS(Pose3::from_matrix(pose.matrix() * Vector<4>(scale.homogeneous()).asDiagonal()),
                    InvalidArgument);
  }
}

TEST_CASE("100000 chained poses stay rigid and exact") {
  const Vector6 twist{0.1, 0.02, 0.01, 0.001, 0.002, 0.03};
  Pose3 pose;
  for (int i = 0; i < 100000; ++i) pose = pose * Pose3::exp(twist);
  CHECK((pose.rotation() * pose.rotation().transpose()).isIdentity(1e-14));
  CHECK(metres_between(pose, Pose3::exp(1e5 * twist)) < 1e-6);
}

TEST_CASE("poses in float follow those in double to a float's rounding") {
  Random random(3);
  for (const double size : {1e-6, 1e-3, 0.02, 0.04, 0.1, 1.7}) {
    Vector6 twist = random_tangent<Pose3>(random, size);
    twist.head<3>() = random_vector(random, 1);
    const Pose3f pose = Pose3f::exp(twist.cast<float>());
    CHECK((pose.cast<double>().matrix() - exp_by_series(twist)).norm() < 2e-6);
    CHECK((pose.log().cast<double>() - twist).norm() < 5e-6);
    CHECK((geodesic_between(Pose3f(), pose, 0.5, Geodesic::screw).log().cast<double>() - twist / 2).norm() <
          5e-6);
    const Vector3 level(twist[0], twist[1], twist[5]);
    CHECK((Pose2f::exp(level.cast<float>()).cast<double>().log() - level).norm() < 1e-6);
  }
}

TEST_CASE("poses convert to and from Eigen's isometries, and refuse what is not rigid") {
  const Eigen::Isometry3d space =
      Eigen::Translation3d(5e5, 2, 3) * Eigen::AngleAxisd(2, Vector3(2, -1, 2) / 3);
  const Pose3 pose = space;
  CHECK((pose * Vector3(1, 2, 3) - space * Vector3(1, 2, 3)).norm() < 1e-9);
  CHECK((pose.isometry().matrix() - space.matrix()).norm() < 1e-12);
  const Eigen::Isometry2f plane = Eigen::Translation2f(1, 2) * Eigen::Rotation2Df(-2);
  CHECK((Pose2(plane).matrix() - Pose2(1, 2, -2).matrix()).norm() < 1e-6);
  CHECK(Pose2f(1, 2, -2).isometry().isApprox(plane));
  CHECK_THROWS_AS(Pose3(Eigen::Affine3d(Eigen::Scaling(2.0))), InvalidArgument);
  CHECK_THROWS_AS(Pose2(Eigen::Affine2d(Eigen::Scaling(1.0, -1.0))), InvalidArgument);
}

/// Positive numbers under multiplication: a group, but no pose.
struct Gain {
  using Tangent = Vector<1>;
  double value;
  static Gain exp(const Tangent& tangent) { return {std::exp(tangent[0])}; }
  [[nodiscard]] Tangent log() const { return Tangent(std::log(value)); }
  [[nodiscard]] Gain inverse() const { return {1 / value}; }
  Gain operator*(const Gain& other) const { return {value * other.value}; }
};

TEST_CASE("any Lie group interpolates, but fusion asks for a rigid pose") {
  static_assert(RigidPose<Pose2f> && RigidPose<Pose3> && LieGroup<Gain> && !RigidPose<Gain> &&
                !LieGroup<Matrix3>);
  CHECK(interpolate(Gain{2}, Gain{8}, 0.5).value == Approx(4));
}

static_assert(alignof(Pose3) == alignof(double) && alignof(Matrix6) == alignof(double) &&
              alignof(Pose2) == alignof(double));

}  // namespace wayscan::test

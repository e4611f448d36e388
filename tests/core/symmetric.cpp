#include "wayscan/core/detail/symmetric.hpp"

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/core/detail/rigid_fit.hpp"
#include "wayscan/core/detail/scan_clock.hpp"

namespace wayscan::test {
namespace {

/// A sum of `rank` random outer products, whose axes differ in scale as metres and radians do.
Matrix6 random_information(Random& random, int rank) {
  Matrix6 sum = Matrix6::Zero();
  for (int i = 0; i < rank; ++i) {
    Vector6 row;
    row << random_vector(random, 1), random_vector(random, 100);
    sum += row * row.transpose();
  }
  return sum;
}

}  // namespace

TEST_CASE("the symmetric factor inverts and whitens, and tells what is not positive definite") {
  Random random(GENERATE(range(1U, 30U)));
  const Matrix6 matrix = random_information(random, 9);
  const detail::SymmetricFactor<6> factor(matrix);
  CHECK(factor.positive());
  CHECK(Matrix6(matrix * factor.inverse()).isIdentity(1e-9));
  CHECK(detail::congruent<6>(factor.whitening(), matrix).isIdentity(1e-9));
  CHECK_FALSE(detail::SymmetricFactor<6>(matrix - 4 * Matrix6::Identity() * matrix(0, 0)).positive());
  const detail::SymmetricFactor<3> partial(Matrix3{{2, 0, 0}, {0, 0, 0}, {0, 0, 4}});
  CHECK(partial.solve({2, 0, 2}) == Vector3(1, 0, 0.5));
}

TEST_CASE("eigenvectors satisfy their equation, at any rank") {
  Random random(GENERATE(range(1U, 10U)));
  const int rank = GENERATE(0, 1, 3, 5, 9);
  const Matrix6 matrix = random_information(random, rank);
  const Matrix6 metric = GENERATE(false, true) ? random_information(random, 12) : Matrix6::Identity();
  const auto [values, vectors] = detail::eigen_pairs<6>(matrix, metric);
  CHECK(std::is_sorted(values.begin(), values.end()));
  CHECK(detail::congruent<6>(detail::transposed<6, 6>(vectors), metric).isIdentity(1e-9));
  CHECK((detail::congruent<6>(detail::transposed<6, 6>(vectors), matrix) - Matrix6(values.asDiagonal()))
            .norm() <= 1e-11 * values[5]);
  CHECK((values.array() > 1e-11 * values[5]).count() == std::min(rank, 6));
}

TEST_CASE("a rigid fit finds any motion, of points in a plane too") {
  Random random(GENERATE(range(1U, 20U)));
  const Pose3 truth =
      Pose3::from_euler(random.uniform(-pi, pi), random.uniform(-1, 1), GENERATE(0.3, pi), {1, 2, 3});
  std::array<Vector3, 5> from;
  std::array<Vector3, 5> to;
  for (std::size_t i = 0; i < from.size(); ++i) {
    from[i] = {random.normal(), random.normal(), 0};
    to[i] = truth * from[i];
  }
  CHECK((detail::fit_rigid(from, to).matrix() - truth.matrix()).norm() < 1e-10);
  CHECK(detail::best_rotation(Matrix3::Zero()).w() == 1);
}

TEST_CASE("thinning by count keeps within its limit, and spreads over the whole") {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const std::size_t count = random.index(5000);
    const std::size_t most = 1 + random.index(300);
    const std::size_t stride = detail::stride_for(count, most);
    CHECK((stride * most >= count && (stride == 1 || (stride - 1) * most < count)));
    const std::vector<Index> picked = detail::jittered_indices(count, most);
    REQUIRE(picked.size() == std::min(count, most));
    CHECK(std::ranges::is_sorted(picked));
    if (count > 0) CHECK((picked.back() < count && picked.back() + stride + 1 >= count));
  }
}

TEST_CASE("the usual period ignores gaps, and stamps that repeat or go back") {
  CHECK(detail::usual_period(std::array{0.0, 0.5, 0.5, 0.5, 0.5, 1.0, 9.0, 2.0, 2.5}) == 0.5);
  CHECK(detail::usual_period({}) == 0.1);
}

}  // namespace wayscan::test

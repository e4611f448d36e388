// The public parts of `align`: the caller's points, residuals, kernels, searches and stopping rules.
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "wayscan/icp/align.hpp"

namespace wayscan::test {
namespace {

template <class Scalar>
struct Ringed {
  int ring;
  Scalar x, y, z;
};

template <class Scalar>
std::vector<Ringed<Scalar>> ringed(const PointCloud& cloud, const Pose3& pose = {}) {
  std::vector<Ringed<Scalar>> points;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector<3, Scalar> at = (pose * cloud.position(i)).cast<Scalar>();
    points.push_back({static_cast<int>(i), at.x(), at.y(), at.z()});
  }
  return points;
}

PointCloud sparse_street() { return voxel_downsample({.points = cloud_at(street(), car_at(0)).points}, 0.5); }

/// Point i belongs to point i, however far away it is.
struct KnownPairs {
  static constexpr int dim = 3;
  const std::vector<Ringed<double>>* points;

  [[nodiscard]] std::optional<Partner<3>> partner(const PartnerQuery<3>& query) const {
    const Ringed<double>& point = (*points)[query.index];
    return Partner<3>{{point.x, point.y, point.z}, query.index};
  }
  static LocalShape<3> shape(const Partner<3>& /*partner*/) { return {}; }
};

struct Cutoff {
  double scale;
  static double weight(double square) { return square < 1 ? 1 : 0; }
};

using AnyResidual = std::function<PairResidual<3>(const PointPair<3>&)>;

template <class... Arguments>
concept Alignable = requires(const Arguments&... arguments) { wayscan::align(arguments...); };

}  // namespace

static_assert(Alignable<Eigen::MatrixX3d, std::vector<Point3>> &&
              Alignable<IcpTarget<2>, std::vector<Vector2>> &&
              !Alignable<std::vector<Point2>, std::vector<Point3>> &&
              !Alignable<IcpTarget<3>, std::vector<Point2>> &&
              !Alignable<std::vector<float>, std::vector<float>> &&
              !Alignable<PointCloud, PointCloud, Cauchy>);

static_assert(Alignable<std::span<const Point2>, std::span<const Point2>> &&
                  Alignable<std::span<Point2>, std::vector<Point2>> &&
                  Alignable<std::reference_wrapper<PointCloud>, PointCloud>,
              "as released");

TEMPLATE_TEST_CASE("the caller's points are matched in their own precision", "", float, double) {
  constexpr bool exact = std::same_as<TestType, double>;
  const Pose3 T_far = Pose3::from_translation(exact ? Vector3(5e5, 5.5e6, 0) : Vector3(0, 0, 0));
  const Pose3 truth = T_far * Pose3::from_euler(0.005, -0.005, 0.01, {0.1, -0.1, 0.05}) * T_far.inverse();
  auto source = ringed<TestType>(sparse_street(), T_far);
  source.insert(source.begin(), {{0, 0, 0, 0}, {0, NAN, 1, 1}, {0, 1, INFINITY, 1}});
  const auto target = ringed<TestType>(sparse_street(), truth * T_far);
  const Alignment3 match = align(target, source, {.cell_size = 0, .solver = {.tolerance = 1e-6}});
  CHECK(match.converged());
  CHECK(metres_between(match.T_target_source * T_far, truth * T_far) < (exact ? 1e-8 : 1e-5));
  CHECK(metres_between(align(target, source).T_target_source * T_far, truth * T_far) < 1e-3);
}

TEST_CASE("a prepared target outlives its points, and gives what they do on any number of threads") {
  const PointCloud cloud = cloud_at(street(), car_at(0), 1);
  const IcpTarget map(PointCloud(cloud), {.threads = 2});
  const Residual residual =
      GENERATE(Residual::point_to_plane, Residual::plane_to_plane, Residual::symmetric_point_to_plane);
  for (const double x : {0.3, -0.4}) {
    const PointCloud source = cloud_at(street(), car_at(x, 0.1, 0.01), 2);
    const Alignment3 match = align(map, source, {.residual = residual, .threads = 2});
    CHECK(match.converged());
    CHECK(metres_between(car_at(0) * match.T_target_source, car_at(x, 0.1)) < 0.02);
    CHECK(match.T_target_source.matrix() ==
          align(cloud, source, {.residual = residual}).T_target_source.matrix());
  }
  CHECK(align(IcpTarget(PointCloud()), cloud).status == MatchStatus::too_few_points);
}

TEST_CASE("each residual's derivatives match finite differences") {
  Random random(GENERATE(range(1U, 6U)));
  const auto shape = [&] {
    return LocalShape<3>{
        .axes = Pose3::from_euler(random.normal(), random.normal(), random.normal()).rotation(),
        .spread = {0.1, 0.5, 1}};
  };
  const PointPair<3> pair{random_vector(random, 5), random_vector(random, 5), shape(), shape()};
  const auto check = [&](const AnyResidual& residual, bool normal_turns) {
    const PairResidual<3> before = residual(pair);
    for (int k = 0; k < 6; ++k) {
      const Pose3 step = Pose3::exp(1e-7 * Vector6::Unit(k));
      PointPair<3> moved = pair;
      moved.source = step * pair.source;
      if (normal_turns) moved.source_shape.axes = step.rotation() * pair.source_shape.axes;
      const PairResidual<3> after = residual(moved);
      for (std::size_t i = 0; i < before.rows().size(); ++i)
        CHECK((after.rows()[i].error - before.rows()[i].error) / 1e-7 ==
              Approx(before.rows()[i].jacobian[k]).margin(1e-5));
    }
  };
  check(PointToPoint(), true);
  check(PointToPlane(), true);
  check(PointToLine(), true);
  check(SymmetricPointToPlane(), true);
  check(Gicp(), false);  // its metric is held within a step, as usual

  const auto disc = [](const LocalShape<3>& of) -> Matrix3 {
    return of.axes * Vector3(1e-3, 1, 1).asDiagonal() * of.axes.transpose();
  };
  const Vector3 gap = pair.source - pair.target;
  const PairResidual<3> gicp = Gicp()(pair);
  double square = 0;
  for (const ResidualRow<3>& row : gicp.rows()) square += row.error * row.error;
  CHECK(square ==
        Approx(2e-3 * gap.dot(Matrix3(disc(pair.source_shape) + disc(pair.target_shape)).inverse() * gap)));
}

TEST_CASE("the symmetric residual vanishes for two points of one circle") {
  const auto radial = [](double angle) { return LocalShape<2>{.axes = Pose2(0, 0, angle).rotation()}; };
  const PointPair<2> pair{Pose2(0, 0, 0.2) * Vector2(3, 0), Pose2(0, 0, 0.7) * Vector2(3, 0),
                          radial(0.2 + pi), radial(0.7)};
  CHECK(SymmetricPointToPlane()(pair).rows()[0].error == Approx(0).margin(1e-14));
  CHECK(PointToPlane()(pair).rows()[0].error == Approx(3 * (std::cos(0.5) - 1)));
}

TEST_CASE("the metric of a step is the motion of the points") {
  Random random(1);
  detail::NormalEquations<3> space;
  detail::NormalEquations<2> plane;
  Matrix6 in_space = Matrix6::Zero();
  Matrix3 in_plane = Matrix3::Zero();
  for (int i = 0; i < 5; ++i) {
    const Vector3 p = random_vector(random, 5);
    detail::add_outer<4>(space.moments, std::array{p.x(), p.y(), p.z(), 1.0}.data(), i);
    detail::add_outer<3>(plane.moments, std::array{p.x(), p.y(), 1.0}.data(), i);
    const auto full = detail::point_jacobian<3>(p);
    const auto flat = detail::point_jacobian<2>(p.head<2>());
    in_space += i * detail::product<6, 3, 6>(detail::transposed<3, 6>(full), full);
    in_plane += i * detail::product<3, 2, 3>(detail::transposed<2, 3>(flat), flat);
  }
  CHECK((space.motion_metric() - in_space).norm() < 1e-10);
  CHECK((plane.motion_metric() - in_plane).norm() < 1e-10);
}

TEST_CASE("a search of one's own pairs points that are far apart") {
  const Pose3 truth = Pose3::from_euler(0.2, -0.1, 1, {30, -10, 5});
  const auto target = ringed<double>(sparse_street(), truth);
  const Alignment3 match = align(KnownPairs{&target}, ringed<double>(sparse_street()), PointToPoint(),
                                 Quadratic(), {.cell_size = 2});
  CHECK(match.converged());
  CHECK((truth.inverse() * match.T_target_source).log().norm() < 1e-8);
}

TEST_CASE("a residual and a kernel of one's own decide which points count") {
  const auto target = ringed<float>(random_cloud(1, 2000, 50));  // metres apart, so each finds its own
  auto source = target;
  for (Ringed<float>& point : source) point.z -= point.ring % 4 == 0 ? 0.18F : 0.02F;
  const auto lift = [&](const AnyResidual& residual, double cutoff) {
    return align(target, source, residual, Cutoff{cutoff},
                 {.cell_size = 0.1, .solver = {.first_scale = 0.01}})
        .T_target_source.translation()
        .z();
  };
  const auto every_fourth = [&](const PointPair<3>& pair) {
    const int ring = source[pair.source_index].ring;
    return ring % 4 == 0 && ring == target[pair.target_index].ring ? PointToPoint()(pair) : PairResidual<3>();
  };
  CHECK(lift(every_fourth, 1) == Approx(0.18).margin(1e-5));
  CHECK(lift(PointToPoint(), 0.05) == Approx(0.02).margin(1e-5));
  CHECK(lift(PointToPoint(), 1) == Approx(0.06).margin(0.01));

  const auto broken = [&](double error, double slope, double weight) {
    return lift(
        [=](const PointPair<3>&) {
          return PairResidual<3>({{error, Vector6::Constant(slope)}}, weight);
        },
        1);
  };
  CHECK_THROWS_WITH(broken(NAN, 1, 1), mentions("finite"));
  CHECK_THROWS_WITH(broken(0, NAN, 1), mentions("finite"));
  CHECK_THROWS_WITH(broken(0, 1, -1), mentions("negative"));
  CHECK_THROWS_WITH(lift(PointToPoint(), 0), mentions("scale"));
}

TEST_CASE("a match that is stopped before it settles says so") {
  const PointCloud target = cloud_at(street(), car_at(0), 1);
  const PointCloud source = cloud_at(street(), car_at(0.3), 2);
  std::vector<IcpIteration> steps;
  const auto after_two = [&](const IcpIteration& step) { return steps.emplace_back(step).number == 2; };
  const Alignment3 match = align(target, source, {.stop = after_two});
  CHECK(match.iterations == 2);
  CHECK(match.status == MatchStatus::not_converged);
  REQUIRE(steps.size() == 2);
  CHECK(steps[0].motion == Approx(0.3).margin(0.1));
  CHECK_FALSE(steps[0].narrow);
  CHECK(align(target, source, {.solver = {.max_iterations = 20}, .stop = SmallStep{0}}).iterations == 20);
}

}  // namespace wayscan::test

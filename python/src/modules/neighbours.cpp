// The part of cloud/ that searches: the k-d tree, normals and features.
#include "modules/modules.hpp"
#include "wayscan/cloud/features.hpp"

namespace wayscan::python::modules {
namespace {

std::vector<Vector3> as_doubles(const Points<3>& points) {
  return points.visit([](const auto& own) {
    const PointView view(own);
    std::vector<Vector3> copy(view.size());
    for (std::size_t i = 0; i < copy.size(); ++i) copy[i] = view[i].template cast<double>();
    return copy;
  });
}

/// A tree with its own points, since the caller's array may change.
struct OwningTree {
  explicit OwningTree(const Points<3>& given) : points(as_doubles(given)), tree(points) {}

  std::vector<Vector3> points;
  KdTree<3, double> tree;
};

template <class Number>
using RowPerQuery = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::pair<RowPerQuery<float>, RowPerQuery<std::int64_t>> nearest_to_each(const OwningTree& self,
                                                                         const Points<3>& queries, int count,
                                                                         std::optional<float> max_distance) {
  constexpr float unlimited = KdTree<3, double>::unlimited;
  const float limit = max_distance.value_or(unlimited);
  detail::require(count > 0, "the count of neighbours must be positive");
  detail::require(limit >= 0, "the greatest distance must not be negative");
  const std::vector<Vector3> positions = as_doubles(queries);
  RowPerQuery<float> distances = RowPerQuery<float>::Constant(std::ssize(positions), count, unlimited);
  RowPerQuery<std::int64_t> indices =
      RowPerQuery<std::int64_t>::Constant(std::ssize(positions), count, std::ssize(self.points));
  std::vector<Neighbour> buffer(count);
  for (Eigen::Index row = 0; row < distances.rows(); ++row) {
    detail::require(positions[row].allFinite(), "a query must be finite");
    Eigen::Index column = 0;
    for (const Neighbour& found : self.tree.nearest(positions[row], buffer, limit)) {
      distances(row, column) = std::sqrt(found.square_distance);
      indices(row, column++) = found.index;
    }
  }
  return {std::move(distances), std::move(indices)};
}

std::vector<std::int64_t> indices_within(const OwningTree& self, const Vector3& query, float radius) {
  detail::require(query.allFinite(), "a query must be finite");
  detail::require(radius >= 0, "the radius must not be negative");
  const std::vector<Neighbour> found = self.tree.within(query, radius);
  std::vector<std::int64_t> indices(found.size());
  std::ranges::transform(found, indices.begin(), &Neighbour::index);
  return indices;
}

}  // namespace

void bind_neighbours(nb::module_& module) {
  Constant<OwningTree>(module, "KdTree",
                       "Exact nearest neighbours in space. Threads may search side by side.")
      .init(
          "points", [](const Points<3>& points) { return OwningTree(points); },
          "Copies the points, which must be finite.")
      .def(
          "__len__", "", [](const OwningTree& self) { return self.points.size(); }, "The number of points.")
      .def(
          "__reduce__", "",
          [](const OwningTree& self) -> nb::object {
            return nb::make_tuple(bound_type<OwningTree>.type, nb::make_tuple(to_python(self.points)));
          },
          "For pickle.")
      .def("nearest", "queries, count=1, max_distance=None", nearest_to_each,
           "The distances in m and the indices of the nearest points, closest first: a row of `count` per "
           "query.\n"
           "As in SciPy, a missing neighbour has an infinite distance and the index len(tree).")
      .def("within", "query, radius", indices_within,
           "The indices of all points closer to one query than `radius` m, in no particular order.");

  Options<NormalOptions>()
      .field("neighbours", &NormalOptions::neighbours, "3 to 64, the point itself included")
      .field("threads", &NormalOptions::threads, "0 means one per core");
  def(
      module, "estimate_normals", "points",
      [](const PointCloud& cloud, const Keywords<NormalOptions>& options) {
        return estimate_normals(cloud, options);
      },
      "A unit normal for each point, N x 3, facing the cloud's origin, where the sensor is. Points must be "
      "finite.");

  Record<Features>(module, "Features", "The two kinds of point that LOAM matches. `align` takes them.")
      .field("edges", &Features::edges, "on poles, trunks and corners")
      .field("surfaces", &Features::surfaces, "on ground and walls");
  Options<FeatureOptions>()
      .field("cell_size", &FeatureOptions::cell_size, "m; the cloud is downsampled to it first")
      .field("neighbours", &FeatureOptions::neighbours, "3 to 64, that give a point's shape");
  def(
      module, "extract_features", "cloud",
      [](const PointCloud& cloud, const Keywords<FeatureOptions>& options) {
        return extract_features(cloud, options);
      },
      "Sorts points by the shape of their neighbourhood. Only lines that rise along z count as edges.");
}

}  // namespace wayscan::python::modules

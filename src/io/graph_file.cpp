#include "wayscan/io/graph_file.hpp"

#include <Eigen/Cholesky>
#include <charconv>
#include <map>

#include <utility>

#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {
namespace detail {
namespace {

template <int Dim>
constexpr std::string_view g2o_suffix = Dim == 2 ? "SE2" : "SE3:QUAT";

bool is_g2o_parameter(std::string_view tag) { return lower_case(tag).starts_with("params_"); }

/// g2o measures a 3D rotation by its quaternion, which is half as large as ours.
template <int Dim>
Matrix<pose_dof<Dim>> with_rotation_scaled(const Matrix<pose_dof<Dim>>& information, double factor) {
  Vector<pose_dof<Dim>> scales = Vector<pose_dof<Dim>>::Ones();
  if constexpr (Dim == 3) scales.template tail<3>().setConstant(factor);
  return scales.asDiagonal() * information * scales.asDiagonal();
}

template <int Dim>
class G2oParser {
 public:
  void add_line(const Words& words) {
    rest_ = std::span(words).subspan(1);
    const std::string tag = lower_case(words[0]);
    const auto is = [&](const char* kind) { return tag == kind + lower_case(g2o_suffix<Dim>); };
    if (is("vertex_")) {
      const std::int64_t id = take_id();
      if (!poses_.emplace(id, take_pose()).second) malformed("the vertex {} comes twice", id);
    } else if (is("edge_")) {
      add_edge();
    } else if (tag == "fix") {
      while (!rest_.empty()) fixed_.push_back(take_id());
    } else if (is_g2o_parameter(tag)) {
      parameters_.push_back(fmt::format("{}", fmt::join(words, " ")));
      while (!rest_.empty()) take_number();
    } else {
      malformed("{} is not known in a {}D graph, which has VERTEX_{}, EDGE_{}, FIX and PARAMS_ lines",
                excerpt(words[0]), Dim, g2o_suffix<Dim>, g2o_suffix<Dim>);
    }
    if (!rest_.empty()) malformed("has {} numbers too many", rest_.size());
  }

  GraphFile finish() {
    for (const std::int64_t id : ends_) poses_.try_emplace(id);
    if (poses_.empty()) malformed("holds no poses");
    std::vector<std::int64_t> ids;
    for (const auto& [id, pose] : poses_) {
      ids.push_back(id);
      graph_.poses.push_back(pose);
    }
    const auto position = [&](std::int64_t id) {
      if (!poses_.contains(id)) malformed("fixes the vertex {}, which it does not have", id);
      return static_cast<std::size_t>(std::ranges::lower_bound(ids, id) - ids.begin());
    };
    for (std::size_t i = 0; auto& edge : graph_.edges) {
      edge.from = position(ends_[i++]);
      edge.to = position(ends_[i++]);
    }
    std::ranges::transform(fixed_, std::back_inserter(graph_.fixed), position);
    return {std::move(graph_), std::move(ids), std::move(parameters_)};
  }

 private:
  std::string_view take_word() {
    if (rest_.empty()) malformed("has too few numbers");
    return std::exchange(rest_, rest_.subspan(1)).front();
  }

  std::int64_t take_id() {
    const std::string_view word = take_word();
    std::int64_t id = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), id);
    if (error != std::errc() || end != word.data() + word.size())
      malformed("{} is not a vertex's number", excerpt(word));
    return id;
  }

  double take_number() {
    const std::string_view word = take_word();
    const double value = to_number(word).value_or(std::nan(""));
    if (!(std::abs(value) < 1e50)) malformed("{} is not a finite number", excerpt(word));
    return value;
  }

  Pose<Dim> take_pose() {
    Vector<Dim == 2 ? 3 : 7> values;
    for (double& value : values) value = take_number();
    if constexpr (Dim == 2) {
      return {values[0], values[1], values[2]};
    } else {
      const Pose3::Quaternion rotation(values[6], values[3], values[4], values[5]);
      if (std::abs(rotation.norm() - 1) > 0.01) malformed("its rotation is not a unit quaternion");
      return {rotation, values.template head<3>()};
    }
  }

  void add_edge() {
    for (int end = 0; end < 2; ++end) ends_.push_back(take_id());
    if (ends_.back() == ends_.end()[-2]) malformed("the edge joins the vertex {} to itself", ends_.back());
    RelativeConstraint<Dim> edge{.T_from_to = take_pose()};
    for (int row = 0; row < pose_dof<Dim>; ++row) {
      for (int column = row; column < pose_dof<Dim>; ++column)
        edge.information(row, column) = edge.information(column, row) = take_number();
    }
    const Vector<pose_dof<Dim>> pivots = edge.information.ldlt().vectorD();
    if (pivots.minCoeff() < -1e-6 * pivots.maxCoeff())
      malformed("its information matrix is not positive; g2o has the upper triangle, row by row");
    edge.information = with_rotation_scaled<Dim>(edge.information, 0.5);
    graph_.edges.push_back(edge);
  }

  std::span<const std::string_view> rest_;
  std::map<std::int64_t, Pose<Dim>> poses_;
  std::vector<std::int64_t> ends_;  // two per edge
  std::vector<std::int64_t> fixed_;
  std::vector<std::string> parameters_;
  PoseGraph<Dim> graph_;
};

template <int Dim>
GraphFile parse_g2o(const std::filesystem::path& path, std::string_view text) {
  G2oParser<Dim> parser;
  Lines lines(text);
  for (Words words; lines.next(words);) {
    try {
      parser.add_line(words);
    } catch (const Malformed& error) {
      throw FileError(path, lines.number(), error.what());
    }
  }
  return parser.finish();
}

template <int Dim>
std::string g2o_numbers(const Pose<Dim>& pose) {
  const std::string position =
      fmt::format("{}", fmt::join(pose.translation().begin(), pose.translation().end(), " "));
  if constexpr (Dim == 2) {
    return fmt::format("{} {}", position, pose.yaw());
  } else {
    return fmt::format("{} {}", position, fmt::join(std::span(pose.quaternion().coeffs().data(), 4), " "));
  }
}

template <int Dim>
void write_graph(OutputFile& file, const PoseGraph<Dim>& graph, const std::vector<std::int64_t>& ids) {
  require(ids.empty() || ids.size() == graph.poses.size(),
          "a graph's ids must be empty or as many as its poses");
  const auto id = [&](std::size_t pose) {
    return ids.empty() ? static_cast<std::int64_t>(pose) : ids.at(pose);
  };
  for (std::size_t pose = 0; pose < graph.poses.size(); ++pose)
    file.write(
        fmt::format("VERTEX_{} {} {}\n", g2o_suffix<Dim>, id(pose), g2o_numbers<Dim>(graph.poses[pose])));
  for (const std::size_t pose : graph.fixed) file.write(fmt::format("FIX {}\n", id(pose)));
  for (const auto& edge : graph.edges) {
    std::string line = fmt::format("EDGE_{} {} {} {}", g2o_suffix<Dim>, id(edge.from), id(edge.to),
                                   g2o_numbers<Dim>(edge.T_from_to));
    const Matrix<pose_dof<Dim>> information = with_rotation_scaled<Dim>(edge.information, 2);
    for (int row = 0; row < pose_dof<Dim>; ++row) {
      for (int column = row; column < pose_dof<Dim>; ++column)
        append_number(line += ' ', information(row, column));
    }
    file.write(line + "\n");
  }
}

}  // namespace
}  // namespace detail

GraphFile read_g2o(const std::filesystem::path& path) {
  using namespace detail;
  InputFile file(path);
  return naming_file(path, [&] {
    const std::string text = read_text(file);
    Lines lines(text);
    Words words;
    while (lines.next(words) && (lower_case(words[0]) == "fix" || is_g2o_parameter(words[0]))) {
    }
    const bool planar = !words.empty() && lower_case(words[0]).find("se2") != std::string::npos;
    return planar ? parse_g2o<2>(path, text) : parse_g2o<3>(path, text);
  });
}

void write_g2o(const std::filesystem::path& path, const GraphFile& file) {
  OutputFile output(path);
  for (const std::string& line : file.parameters) output.write(line + "\n");
  std::visit([&](const auto& graph) { detail::write_graph(output, graph, file.ids); }, file.graph);
  output.commit();
}

}  // namespace wayscan

#include "wayscan/graph/optimize.hpp"

#include "cli/command.hpp"
#include "wayscan/io/graph_file.hpp"

namespace wayscan::cli {
namespace {

struct OptimizeCommand {
  std::string input;
  std::string output;
  OptimizeOptions options;
  Robustness loops;
  bool json = false;

  void run() const {
    GraphFile file = read_g2o(input);
    const Json result = std::visit([&](auto& graph) { return solve(graph, file.ids); }, file.graph);
    if (!output.empty()) write_g2o(output, file);
    if (json) {
      fmt::print("{}", to_text(result));
    } else {
      fmt::print("{} poses, {} edges, {} rejected: chi2 {:.7g} after {} iterations\n", result["poses"].dump(),
                 result["edges"].dump(), result["rejected_edges"].size(), result["chi2"].get<double>(),
                 result["iterations"].dump());
    }
    if (result["converged"] == false) throw FileError(input, "did not converge; try more --max-iterations");
  }

  template <int Dim>
  Json solve(PoseGraph<Dim>& graph, const std::vector<std::int64_t>& ids) const {
    for (auto& edge : graph.edges) {
      if (edge.from + 1 != edge.to && edge.to + 1 != edge.from) edge.robustness = loops;
    }
    const double before = chi2(graph);
    const auto start = std::chrono::steady_clock::now();
    const GraphFit fit = optimize(graph, options);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    Json rejected = Json::array();
    for (const std::size_t edge : fit.rejected_edges)
      rejected.push_back({ids[graph.edges[edge].from], ids[graph.edges[edge].to]});
    return {{"chi2", fit.chi2},
            {"initial_chi2", before},
            {"converged", fit.converged},
            {"iterations", fit.iterations},
            {"poses", graph.poses.size()},
            {"edges", graph.edges.size()},
            {"rejected_edges", rejected},
            {"seconds", elapsed.count()}};
  }
};

}  // namespace

void add_optimize(CLI::App& program) {
  const auto self = std::make_shared<OptimizeCommand>();
  CLI::App& command = add_command(program, "optimize", "Solve a pose graph", [self] { self->run(); });
  command.add_option("graph", self->input, "A 2D or 3D graph in g2o format")->required();
  command.add_option("-o,--output", self->output, "The same graph, with the solved poses")->type_name("FILE");
  add_choice(command, "--start", self->options.start,
             {{"given", GraphStart::given}, {"chordal", GraphStart::chordal}, {"best", GraphStart::best}},
             "From the file's poses, from the edges alone, or from the better of the two");
  add_choice(command, "--robust", self->loops.kernel,
             {{"none", RobustKernel::none},
              {"huber", RobustKernel::huber},
              {"cauchy", RobustKernel::cauchy},
              {"geman-mcclure", RobustKernel::geman_mcclure}},
             "A kernel for the loops, the edges between poses that are not consecutive");
  command.add_option("--robust-scale", self->loops.scale, "...from this many standard deviations on [4]")
      ->check(between(1e-3, 1e6));
  command.add_option("--max-iterations", self->options.max_iterations, "Stop after so many steps [100]")
      ->check(between(1, 1e6));
  add_json_flag(command, self->json);
}

}  // namespace wayscan::cli

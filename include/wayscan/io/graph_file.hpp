#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <variant>

#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

struct GraphFile {
  std::variant<PoseGraph2, PoseGraph3> graph{};
  std::vector<std::int64_t> ids{};        ///< of the poses, ascending; if empty, they count from 0
  std::vector<std::string> parameters{};  ///< the PARAMS_ lines, to be written back; no edge here uses them
};

/// Reads g2o's VERTEX_SE2 and EDGE_SE2, or VERTEX_SE3:QUAT and EDGE_SE3:QUAT, and FIX. A pose without a
/// vertex line is the identity. The graph's chi2 is that of g2o. Throws FileError, which names the line.
GraphFile read_g2o(const std::filesystem::path& path);

/// Writes the parameters, the poses, what is fixed and the edges, but no kernels or other constraints.
void write_g2o(const std::filesystem::path& path, const GraphFile& file);

}  // namespace wayscan

#pragma once

#include <cstdint>
#include <filesystem>
#include <variant>

#include "wayscan/graph/pose_graph.hpp"

namespace wayscan {

struct GraphFile {
  std::variant<PoseGraph2, PoseGraph3> graph{};
  std::vector<std::int64_t> ids{};  ///< of the poses, ascending; if empty, they count from 0
};

/// Reads g2o's VERTEX_SE2 and EDGE_SE2, or VERTEX_SE3:QUAT and EDGE_SE3:QUAT, and FIX. A pose without a
/// vertex line is the identity. The graph's chi2 is that of g2o. Throws FileError, which names the line.
GraphFile read_g2o(const std::filesystem::path& path);

/// Writes the poses, the edges and what is fixed. Kernels and other constraints have no place in the format.
void write_g2o(const std::filesystem::path& path, const GraphFile& file);

}  // namespace wayscan

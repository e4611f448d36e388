#include "jobs/json.hpp"

namespace wayscan::detail::jobs {

std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

double to_thousandths(double value) { return std::round(1e3 * value) / 1e3; }

double ms_per_scan(double seconds, std::size_t scans) {
  return to_thousandths(1e3 * seconds / static_cast<double>(scans));
}

Json json_rows(const Eigen::MatrixXd& matrix) {
  Json rows = Json::array();
  for (const auto& row : matrix.rowwise()) rows.push_back(std::vector<double>(row.begin(), row.end()));
  return rows;
}

}  // namespace wayscan::detail::jobs

// Summaries as JSON, with their keys in the order of writing.
#pragma once

#include <nlohmann/json.hpp>

#include "wayscan/core/types.hpp"

namespace wayscan::detail::jobs {

using Json = nlohmann::ordered_json;

/// Text that is not UTF-8, as a file's name may be, is replaced and not refused.
std::string to_text(const Json& json);

double to_thousandths(double value);

double ms_per_scan(double seconds, std::size_t scans);

/// An array of rows.
Json json_rows(const Eigen::MatrixXd& matrix);

}  // namespace wayscan::detail::jobs

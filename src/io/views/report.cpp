// The data of a report, as JSON within the page. The scripts in page/ draw it.
#include "wayscan/io/report.hpp"

#include "io/views/cloud_layers.hpp"
#include "io/views/view_layers.hpp"
#include "wayscan/core/detail/subsample.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {
namespace detail {

extern const std::string_view report_page;  // made from page/ by cmake/report_page.cmake

}  // namespace detail

namespace {

using nlohmann::json;

constexpr std::size_t max_path_vertices = 30'000;
constexpr std::size_t max_plot_bins = 3'000;

/// x and y in cm, each as its change from the one before.
class PackedLine {
 public:
  void add(const Vector3& position) {
    detail::require((position.array().abs() < 1e15).all(), "a report's positions must be finite");
    const Vector<2, std::int64_t> at = (100 * position.head<2>()).array().round().cast<std::int64_t>();
    numbers.insert(numbers.end(), {at.x() - last_.x(), at.y() - last_.y()});
    last_ = at;
  }

  std::vector<std::int64_t> numbers;

 private:
  Vector<2, std::int64_t> last_ = Vector<2, std::int64_t>::Zero();
};

json packed(std::span<const Vector3> positions) {
  PackedLine line;
  for (std::size_t i = 0; i < positions.size(); i += detail::stride_for(positions.size(), max_path_vertices))
    line.add(positions[i]);
  return line.numbers;
}

json packed(std::span<const Polyline> lines) {
  json all = json::array();
  for (const Polyline& line : lines) all.push_back(packed(line.vertices));
  return all;
}

/// A vertex has the worst status of the scans that it stands for, as one digit.
json path_json(std::span<const ReportScan> scans) {
  const std::size_t stride = detail::stride_for(scans.size(), max_path_vertices);
  PackedLine line;
  std::string statuses;
  for (std::size_t i = 0; i < scans.size(); ++i) {
    if (i % stride == 0) line.add(scans[i].position);
    if (!scans[i].status) continue;
    statuses.resize(i / stride + 1, '0');
    statuses.back() = std::max(statuses.back(), static_cast<char>('0' + static_cast<int>(*scans[i].status)));
  }
  return {{"stride", stride}, {"line", line.numbers}, {"statuses", statuses}};
}

std::vector<ReportPlot> scan_plots(std::span<const ReportScan> scans) {
  std::vector<ReportPlot> plots{{"Speed, m/s", {{"speed"}}},
                                {"Fit, %", {{"overlap"}, {"agreement"}}},
                                {"Time per scan, ms", {{"time"}}}};
  for (std::size_t i = 0; i < scans.size(); ++i) {
    const ReportScan& scan = scans[i];
    const ReportScan& before = scans[i > 0 ? i - 1 : 0];
    const bool moved =
        scan.time > before.time && scan.status != TrackStatus::lost && before.status != TrackStatus::lost;
    plots[0].series[0].values.push_back(
        moved ? (scan.position - before.position).norm() / (scan.time - before.time) : not_measured);
    plots[1].series[0].values.push_back(100 * scan.overlap);
    plots[1].series[1].values.push_back(100 * scan.agreement);
    plots[2].series[0].values.push_back(1e3 * scan.processing_time);
  }
  return plots;
}

/// To four digits. JSON has null for what is not finite.
json rounded(double value) {
  if (!std::isfinite(value) || value == 0) return value;
  const double scale = std::pow(10, 3 - std::floor(std::log10(std::abs(value))));
  return std::round(value * scale) / scale;
}

/// The least and the most of each bin, so that one bad scan shows on a drive of any length.
json plot_json(const ReportPlot& plot, std::size_t scans) {
  const std::size_t stride = detail::stride_for(scans, max_plot_bins);
  json all = json::array();
  for (const auto& [name, values] : plot.series) {
    detail::require(values.size() == scans, "a plot needs one value for each scan");
    if (std::ranges::none_of(values, [](double value) { return std::isfinite(value); })) continue;
    json& series = all.emplace_back(json{{"name", name}});
    for (std::size_t first = 0; first < scans; first += stride) {
      double low = not_measured;
      double high = not_measured;
      for (const double value : std::span(values).subspan(first, std::min(stride, scans - first))) {
        low = std::fmin(low, value);
        high = std::fmax(high, value);
      }
      series["low"].push_back(rounded(low));
      if (stride > 1) series["high"].push_back(rounded(high));
    }
  }
  return {{"title", plot.title}, {"stride", stride}, {"series", all}};
}

json facts_json(std::span<const Report::Fact> facts) {
  json all = json::array();
  for (const auto& [name, value] : facts) all.push_back({{"name", name}, {"value", value}});
  return all;
}

/// In cm, for the vertices that `packed` and `path_json` keep.
template <class Item, class Position>
json packed_heights(const std::vector<Item>& items, Position position) {
  std::vector<std::int64_t> heights;
  for (std::size_t i = 0; i < items.size(); i += detail::stride_for(items.size(), max_path_vertices))
    heights.push_back(std::llround(100 * std::invoke(position, items[i]).z()));
  return heights;
}

/// What only the 3D view needs.
void add_clouds_json(const Report& report, json& data) {
  json clouds = detail::cloud_layers(report.clouds);
  if (clouds.is_null()) return;
  data["clouds"] = std::move(clouds);
  data["colourByCloud"] = report.colour_by_cloud;
  data["path"]["heights"] = packed_heights(report.scans, &ReportScan::position);
  for (std::size_t i = 0; i < report.other_paths.size(); ++i)
    data["otherPaths"][i]["heights"] = packed_heights(report.other_paths[i].positions, std::identity());
}

json report_json(const Report& report, const TopView& view) {
  json data{{"title", report.title},
            {"sources", facts_json(report.sources)},
            {"figures", facts_json(report.figures)},
            {"settings", report.settings},
            {"scans", report.scans.size()},
            {"path", path_json(report.scans)},
            {"boundaries", packed(report.lines.boundaries)},
            {"markings", packed(report.lines.markings)},
            {"view", detail::view_layers(view.grid())}};
  for (const char* list : {"otherPaths", "loops", "plots"}) data[list] = json::array();
  for (const auto& [name, positions] : report.other_paths)
    data["otherPaths"].push_back({{"name", name}, {"line", packed(positions)}});
  for (const Loop& loop : report.loops) {
    detail::require(std::max(loop.from_scan, loop.to_scan) < report.scans.size(),
                    "a loop names a scan that the report lacks");
    const std::array ends{report.scans[loop.from_scan].position, report.scans[loop.to_scan].position};
    data["loops"].push_back(packed(ends));
  }
  for (const std::vector<ReportPlot>& plots : {scan_plots(report.scans), report.plots}) {
    for (const ReportPlot& plot : plots) {
      if (json drawn = plot_json(plot, report.scans.size()); !drawn["series"].empty())
        data["plots"].push_back(std::move(drawn));
    }
  }
  add_clouds_json(report, data);
  return data;
}

}  // namespace

void write_report(const std::filesystem::path& path, const Report& report, const TopView& view) {
  constexpr std::string_view slot = "{{data}}";
  const std::size_t at = detail::report_page.find(slot);
  std::string page(detail::report_page.substr(0, at));
  // With no '<' in it, no text can end the element that holds it.
  const std::string data = report_json(report, view).dump(-1, ' ', false, json::error_handler_t::replace);
  std::size_t start = 0;
  for (std::size_t mark = 0; (mark = data.find('<', start)) != std::string::npos; start = mark + 1)
    page.append(data, start, mark - start).append("\\u003c");
  page.append(data, start);
  write_file(path, page.append(detail::report_page.substr(at + slot.size())));
}

}  // namespace wayscan

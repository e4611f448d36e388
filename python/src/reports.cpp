// A run as an HTML page or a picture.
#include "binding.hpp"
#include "modules/conversions.hpp"
#include "wayscan/io/report.hpp"
#include "wayscan/pipeline/localizer.hpp"

namespace wayscan::python {
namespace {

nb::object report_scan_from_step(nb::handle value) {
  Report report;
  const auto step = from_python<std::variant<OdometryStep, Localization>>(value);
  if (const auto* found = std::get_if<Localization>(&step)) report.add(*found, found->T_map_sensor);
  if (const auto* tracked = std::get_if<OdometryStep>(&step)) report.add(*tracked, tracked->T_world_sensor);
  return to_python(report.scans.front());
}

void bind_report_parts(nb::module_& module) {
  Record<ReportScan>(module, "ReportScan", "What a report shows of a scan. A step may stand for it.")
      .field("time", &ReportScan::time, "s")
      .field("position", &ReportScan::position, "m")
      .field("status", &ReportScan::status, "colours the path")
      .field("overlap", &ReportScan::overlap, "see Fit")
      .field("agreement", &ReportScan::agreement, "see Fit")
      .field("processing_time", &ReportScan::processing_time, "s")
      .also_from("OdometryStep | Localization", report_scan_from_step);
  Record<ReportPlot::Series>(module, "ReportSeries", "One curve of a plot.")
      .field("name", &ReportPlot::Series::name, "in the legend")
      .field("values", &ReportPlot::Series::values, "one for each scan; NaN leaves a gap");
  Record<ReportPlot>(module, "ReportPlot", "A plot over the scans.")
      .field("title", &ReportPlot::title, "with the unit")
      .field("series", &ReportPlot::series, "its curves");
  Record<Report::Fact>(module, "ReportFact", "A labelled text.")
      .field("name", &Report::Fact::name, "the label")
      .field("value", &Report::Fact::value, "the text");
  Record<Report::Path>(module, "ReportPath", "Another path on the map.")
      .field("name", &Report::Path::name, "in the legend")
      .field("positions", &Report::Path::positions, "m, N x 3");
  Record<Report::Cloud>(module, "ReportCloud", "Points for the 3D view.")
      .field("name", &Report::Cloud::name, "in the legend")
      .field("points", &Report::Cloud::points, "in the frame of the scans' positions");
}

}  // namespace

void bind_reports(nb::module_& module) {
  bind_report_parts(module);
  Record<Report>(module, "Report", "A run as `write_report` shows it.")
      .field("title", &Report::title, "of the page")
      .field("sources", &Report::sources, "such as files and topics, shown under the title")
      .field("figures", &Report::figures, "a few, shown large")
      .field("settings", &Report::settings, "any text")
      .field("scans", &Report::scans, "such as a list of steps")
      .field("other_paths", &Report::other_paths, "such as the truth")
      .field("loops", &Report::loops, "drawn on the map")
      .field("lines", &Report::lines, "drawn on the map")
      .field("plots", &Report::plots, "after those of speed, fit and time per scan")
      .field("clouds", &Report::clouds, "for the 3D view, each with a colour of its own")
      .field("colour_by_cloud", &Report::colour_by_cloud, "the page opens in 3D with those colours");
  def(
      module, "write_report", "path, report, view=None",
      [](const std::filesystem::path& path, const Report& report, const std::optional<TopView>& view) {
        write_report(path, report, view.value_or(TopView()));
      },
      "Writes one HTML page, which needs no other file and no network.");
  def(module, "error_report", "estimate, truth", error_report,
      "Shows an estimate beside the truth. Their poses belong together one by one.");

  Class<TopView>(module, "TopView", "A drive or a map from above, for a picture or a report.")
      .init(
          "reach=0.0", [](double reach) { return TopView(reach); },
          "Points are drawn out to `reach` (m) from the sensor; 0 follows the first scan.")
      .init(
          "map", [](const RasterSource& map) { return TopView(map); }, "Shows a map.")
      .def("add", "cloud, T_world_sensor, status='tracking'", &TopView::add,
           "The cloud is in the sensor's frame. A lost scan's points are left out.")
      .def(
          "write", "path, lines=None",
          [](const TopView& view, const std::filesystem::path& path, const std::optional<RoadLines>& lines) {
            view.write(path, lines.value_or(RoadLines()));
          },
          "Writes a PNG of the path's surroundings.");
}

}  // namespace wayscan::python

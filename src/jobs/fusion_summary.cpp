#include "jobs/fusion_summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace wayscan::detail::jobs {
namespace {

std::string reason_for(const Fusion& fusion, const FusionOptions& options) {
  if (options.weight) return "as given";
  if (options.rule == FusionRule::paper)
    return fusion.used_loops > 0
               ? fmt::format("by Curvefusion's rule: the least error at {} loops", fusion.used_loops)
               : "by Curvefusion's rule: 49/50 without a loop";
  if (fusion.used_loops + fusion.used_fixes > 0)
    return fmt::format("by evidence: the best fit to {} loops and {} fixes", fusion.used_loops,
                       fusion.used_fixes);
  return "by default: no loop or fix favours either input";
}

void warn_of_open_axes(const std::string& path, const char* what, const std::vector<Vector3>& axes,
                       Monitor& monitor) {
  std::vector<std::string> texts;
  texts.reserve(axes.size());
  for (const Vector3& axis : axes)
    texts.push_back(fmt::format("({:.2f}, {:.2f}, {:.2f})", axis.x(), axis.y(), axis.z()));
  if (!axes.empty())
    monitor.note(fmt::format(
        "{}: warning: the motion does not determine its sensor's {} {}; pass --calib if you have it", path,
        what, fmt::join(texts, " and ")));
}

/// `name_of` says which loop or fix has an index.
Json explain_use(const EvidenceUse& use, std::size_t given, const char* kind,
                 const std::function<Json(std::size_t)>& name_of, Monitor& monitor) {
  const std::size_t unusable = given - use.used.size() - use.rejected.size();
  Json json{{"used", use.used.size()},
            {"unusable", unusable},
            {"rejected", Json::array()},
            {"unconfirmed", Json::array()}};
  for (const std::size_t index : use.rejected) json["rejected"].push_back(name_of(index));
  double largest = 0;
  for (const auto& [index, shift] : use.unconfirmed) {
    json["unconfirmed"].emplace_back(name_of(index))["shift_m"] = to_thousandths(shift);
    largest = std::max(largest, shift);
  }
  if (!use.rejected.empty())
    monitor.note(fmt::format("warning: the pose graph rejects {} of {} {}; see --json", use.rejected.size(),
                             given, kind));
  if (!use.unconfirmed.empty())
    monitor.note(fmt::format(
        "warning: nothing confirms {} of the {}, and one alone moves the path by {:.1f} m; see --json",
        use.unconfirmed.size(), kind, largest));
  if (unusable > 0 && unusable == given)
    monitor.note(fmt::format("warning: the pose graph can use none of the {}", kind));
  return json;
}

}  // namespace

Json summary_of(const Fusion& fusion, const FusionOptions& options) {
  FusionWeight mean = 0;
  const auto steps = static_cast<double>(fusion.step_weights.size());
  for (const FusionWeight& step : fusion.step_weights)
    mean = {mean.rotation + step.rotation / steps, mean.translation + step.translation / steps};
  Json dropped = Json::array();
  for (const auto& [input, first, last] : fusion.dropped)
    dropped.push_back({{"input", input}, {"first", first}, {"last", last}});
  const char* rule = options.rule == FusionRule::paper ? "paper" : "evidence";
  return {{"poses", fusion.trajectory.size()},
          {"rule", options.weight ? "given" : rule},
          {"reason", reason_for(fusion, options)},
          {"rotation_weight", fusion.weight.rotation},
          {"translation_weight", fusion.weight.translation},
          {"mean_rotation_weight", to_thousandths(mean.rotation)},
          {"mean_translation_weight", to_thousandths(mean.translation)},
          {"used_loops", fusion.used_loops},
          {"used_fixes", fusion.used_fixes},
          {"used_covariances", fusion.used_covariances},
          {"dropped", dropped}};
}

Json explain(const Synchronization& done, const std::string& path, const SynchronizeOptions& options,
             Monitor& monitor) {
  if (done.clock_estimated)
    monitor.note(fmt::format("{}: adding {:.3f} s to its stamps, as estimated from the motion", path,
                             done.clock_offset));
  if (options.clock_search > 0 && !done.clock_estimated)
    monitor.note(path + ": warning: the motion does not determine a clock offset within --clock-search");
  if (const auto& mounting = done.estimated_mounting) {
    monitor.note(fmt::format(
        "{}: its sensor is turned by {:.1f} degrees and lies {:.2f} m away, as estimated from the motion",
        path, degrees(done.T_a_b.angle()), done.T_a_b.translation().norm()));
    warn_of_open_axes(path, "rotation about", mounting->open_rotations, monitor);
    warn_of_open_axes(path, "position along", mounting->open_translations, monitor);
  }
  if (done.inverted) monitor.note("the calibration is applied in reverse, as that fits the motion");
  if (done.calibration_misfits)
    monitor.note("warning: the calibration does not fit the motion; the two may be in one frame already");
  if (done.uncovered_steps > 0)
    monitor.note(fmt::format("{} does not reach {} steps, which are the first input's alone", path,
                             done.uncovered_steps));
  if (done.bridged_steps > 0)
    monitor.note(fmt::format("{} has gaps over {} steps, which take their shape from the first input", path,
                             done.bridged_steps));
  return {{"T_a_b", json_rows(done.T_a_b.matrix())},
          {"mounting_estimated", done.estimated_mounting.has_value()},
          {"clock_offset_s", done.clock_offset},
          {"uncovered_steps", done.uncovered_steps},
          {"bridged_steps", done.bridged_steps}};
}

Json explain(const GraphFusion& solved, const FusionEvidence& evidence, Monitor& monitor) {
  const auto loop = [&](std::size_t i) {
    return Json{{"from", evidence.loops[i].from_scan}, {"to", evidence.loops[i].to_scan}};
  };
  const auto fix = [&](std::size_t i) { return Json{{"time", evidence.fixes[i].time}}; };
  if (!solved.converged) monitor.note("warning: the pose graph did not converge");
  return {{"loops", explain_use(solved.loops, evidence.loops.size(), "loops", loop, monitor)},
          {"fixes", explain_use(solved.fixes, evidence.fixes.size(), "fixes", fix, monitor)},
          {"largest_shift_m", to_thousandths(solved.largest_shift)},
          {"converged", solved.converged}};
}

}  // namespace wayscan::detail::jobs

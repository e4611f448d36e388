// Geodesic fusion of trajectories, and bringing them to one clock and frame.
#include "modules/modules.hpp"
#include "wayscan/fusion/fuse.hpp"

namespace wayscan::python::modules {
namespace {

void bind_geodesics(nb::module_& module) {
  enumeration<Geodesic>(
      module, "Geodesic", {"split", "screw"},
      "Whether rotation and translation each go their own shortest way, or at a constant twist.");
  Record<FusionWeight>(module, "FusionWeight",
                       "The share of the second of two inputs. One number stands for both parts.")
      .field("rotation", &FusionWeight::rotation, "from 0 to 1")
      .field("translation", &FusionWeight::translation, "from 0 to 1")
      .check([](const FusionWeight& weight) {
        detail::require(std::isfinite(weight.rotation + weight.translation), "a weight must be finite");
      })
      .also_from("float", [](nb::handle both) { return bound_type<FusionWeight>.type(both, both); });
  def(module, "geodesic_between", "a, b, weight, geodesic='split'", geodesic_between<Pose3>,
      "The pose on the geodesic that is `a` at weight 0 and `b` at weight 1.");
  def(module, "geodesic_between", "a, b, weight, geodesic='split'", geodesic_between<Pose2>,
      "The same in the plane.");
  def(module, "weighted_mean", "poses, weights, geodesic='split'", weighted_mean<Pose3>,
      "The pose from which the weighted geodesics to all the others cancel. Only the weights' ratios count.");
  def(module, "weighted_mean", "poses, weights, geodesic='split'", weighted_mean<Pose2>,
      "The same in the plane.");
  def(module, "fuse_curves", "a, b, weight, geodesic='split'", fuse_curves<Pose3>,
      "Mixes the steps of two curves, N x 4 x 4, whose poses belong together. The result starts where `a` "
      "does.");
  def(module, "fuse_curves", "a, b, weight, geodesic='split'", fuse_curves<Pose2>,
      "The same in the plane, N x 3 x 3.");
}

void bind_fusion_inputs(nb::module_& module) {
  Record<FusionInput>(module, "FusionInput",
                      "A trajectory, and how sure its source is. A trajectory may stand for one.")
      .field("trajectory", &FusionInput::trajectory, "T_world_sensor, in any world frame")
      .field("statuses", &FusionInput::statuses, "of the step that ends at each pose; may be empty")
      .field("covariances", &FusionInput::covariances, "N x 6 x 6, of those steps; may be empty")
      .also_from("Trajectory | numpy.typing.ArrayLike",
                 [](nb::handle path) { return give_to_python(FusionInput{from_python<Trajectory>(path)}); });
  enumeration<SensorFrames>(module, "SensorFrames", {"detect", "same", "estimate"},
                            "Whether T_a_b is estimated: if the frames plainly differ, never, or always.");
  Options<SynchronizeOptions>()
      .field("T_a_b", &SynchronizeOptions::T_a_b, "between the sensors; it overrules `frames`")
      .field("may_invert", &SynchronizeOptions::may_invert, "takes that as T_b_a, if it then fits far better")
      .field("frames", &SynchronizeOptions::frames, "whether T_a_b is estimated")
      .field("clock_offset", &SynchronizeOptions::clock_offset, "s, added to b's stamps")
      .field("clock_search", &SynchronizeOptions::clock_search,
             "s; a further offset up to this is estimated");
}

void bind_synchronizing(nb::module_& module) {
  Record<Mounting>(module, "Mounting", "Where sensor b sits on the body, as seen in the two motions.")
      .field("T_a_b", &Mounting::T_a_b, "4 x 4")
      .field("open_rotations", &Mounting::open_rotations,
             "axes in frame a about which the motion leaves it open")
      .field("open_translations", &Mounting::open_translations,
             "likewise of the position, which is 0 along them")
      .field("needed", &Mounting::needed, "the motions plainly come from different frames");
  Record<Synchronization>(module, "Synchronization", "What was done to the second of two trajectories.")
      .field("T_a_b", &Synchronization::T_a_b, "between the sensors, as it was applied")
      .field("inverted", &Synchronization::inverted, "see `may_invert`")
      .field("calibration_misfits", &Synchronization::calibration_misfits,
             "the given T_a_b does not fit the motions")
      .field("estimated_mounting", &Synchronization::estimated_mounting, "if one was applied")
      .field("clock_offset", &Synchronization::clock_offset, "s, in all")
      .field("clock_estimated", &Synchronization::clock_estimated, "a search found it")
      .field("uncovered_steps", &Synchronization::uncovered_steps, "of a, before or after b")
      .field("bridged_steps", &Synchronization::bridged_steps, "of a, in a gap of b");
  def(module, "estimate_mounting", "a, b", estimate_mounting,
      "T_a_b between two sensors on one body, from trajectories whose poses belong together one by one.");
  def(module, "estimate_clock_offset", "a, b, reach", estimate_clock_offset,
      "What to add to b's stamps, up to `reach` s either way. None if no offset stands out, as in steady "
      "motion.");
  def(
      module, "synchronize", "a, b",
      [](const Trajectory& a, FusionInput b, const Keywords<SynchronizeOptions>& options) {
        Synchronization report = synchronize(a, b, options);
        return std::pair(std::move(b), std::move(report));
      },
      "Returns `b` with one pose for each of a's, in a's sensor frame, and what was done to it.\n"
      "Poses pair by stamp if both have stamps, and otherwise one by one.");
}

void bind_fusion_options(nb::module_& module) {
  enumeration<FusionRule>(
      module, "FusionRule", {"evidence", "paper"},
      "How steps are weighed: by statuses, covariances, loops and fixes, or as Du et al. do.");
  Options<FusionEvidence>()
      .field("loops", &FusionEvidence::loops,
             "between poses of a, in its sensor frame; they choose the weight")
      .field("fixes", &FusionEvidence::fixes, "on a's clock; likewise")
      .field("fixes_in_world_frame", &FusionEvidence::fixes_in_world_frame,
             "of a; otherwise they are fitted first")
      .field("antenna", &FusionEvidence::antenna, "m, in a's sensor frame");
  Options<FusionOptions>()
      .field("weight", &FusionOptions::weight, "b's share of every step; it overrules the rule")
      .field("rule", &FusionOptions::rule, "that chooses the weights")
      .field("geodesic", &FusionOptions::geodesic, "along which steps are mixed")
      .nested("synchronize", &FusionOptions::synchronize)
      .nested("evidence", &FusionOptions::evidence);
  Options<MeanFusionOptions>()
      .field("weights", &MeanFusionOptions::weights, "one for each input; equal if empty")
      .field("geodesic", &MeanFusionOptions::geodesic, "along which steps are mixed")
      .nested("synchronize", &MeanFusionOptions::synchronize);
}

void bind_fuse(nb::module_& module) {
  Record<DroppedStretch>(module, "DroppedStretch", "Steps in which one input has next to no say.")
      .field("input", &DroppedStretch::input, "0 for a, and 1 for b")
      .field("first", &DroppedStretch::first, "the pose at which they start")
      .field("last", &DroppedStretch::last, "and end");
  Record<Fusion>(module, "Fusion", "Two odometries as one.")
      .field("trajectory", &Fusion::trajectory, "with a's stamps, sensor frame and first pose")
      .field("weight", &Fusion::weight, "of a step in which both inputs are equally sure")
      .field("step_weights", &Fusion::step_weights, "b's share of each step")
      .field("dropped", &Fusion::dropped, "where one input has next to no say")
      .field("used_loops", &Fusion::used_loops, "in choosing `weight`")
      .field("used_fixes", &Fusion::used_fixes, "likewise")
      .field("used_covariances", &Fusion::used_covariances, "in weighing the steps")
      .field("synchronization", &Fusion::synchronization, "what was done to b")
      .field("covariances", &Fusion::covariances,
             "with `used_covariances`, of the step that ends at each pose");
  def(
      module, "fuse", "a, b",
      [](const FusionInput& a, const FusionInput& b, const Keywords<FusionOptions>& options) {
        return fuse(a, b, options);
      },
      "Fuses two odometries of one body, after bringing `b` to a's stamps and sensor frame.");
  def(
      module, "fuse_many", "inputs",
      [](std::vector<FusionInput> inputs, const Keywords<MeanFusionOptions>& options) {
        return fuse_many(std::move(inputs), options);
      },
      "The weighted mean of any number of odometries, with the first one's stamps and sensor frame.");
}

}  // namespace

void bind_fusion(nb::module_& module) {
  bind_geodesics(module);
  bind_fusion_inputs(module);
  bind_synchronizing(module);
  bind_fusion_options(module);
  bind_fuse(module);
}

}  // namespace wayscan::python::modules

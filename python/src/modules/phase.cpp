// Phase-only correlation of images and scans, and place descriptors.
#include "modules/modules.hpp"
#include "wayscan/phase/place_descriptor.hpp"
#include "wayscan/phase/scan_correlator.hpp"

namespace wayscan::python::modules {
namespace {

/// One NaN would spread over the whole spectrum.
const Image& finite_image(const Image& image) {
  detail::require(std::ranges::all_of(image.cells(), [](float pixel) { return std::isfinite(pixel); }),
                  "an image to correlate must be finite");
  return image;
}

const YawSearch& finite_search(const YawSearch& search) {
  detail::require(std::isfinite(search.guess.value_or(0)), "the guess of the yaw must be finite");
  return search;
}

void bind_image_correlators(nb::module_& module) {
  Options<PhaseOptions>()
      .field("hann_window", &PhaseOptions::hann_window, "fades the borders, which dense images need")
      .field("peak_width", &PhaseOptions::peak_width, "pixels; wider peaks give less weight to fine detail");
  Record<ImageShift>(module, "ImageShift", "The translation between two images.")
      .field("shift", &ImageShift::shift, "pixels, as x (column) and y (row): source(p) = target(p + shift)")
      .field("peak", &ImageShift::peak, "1 for identical content")
      .field("confidence", &ImageShift::confidence, "standard deviations; unrelated images reach about 5");
  Class<ShiftCorrelator>(module, "ShiftCorrelator", "Finds the translation between two images of one size.")
      .init(
          "width, height",
          [](int width, int height, const Keywords<PhaseOptions>& options) {
            return ShiftCorrelator(width, height, options);
          },
          "For arrays of `height` rows and `width` columns.")
      .def(
          "correlate", "target, source",
          [](ShiftCorrelator& self, const Image& target, const Image& source) {
            return self.correlate(finite_image(target), finite_image(source));
          },
          "The best shift, to a fraction of a pixel.");

  Options<YawSearch>()
      .field("hypotheses", &YawSearch::hypotheses, "rotations to try, each both ways round")
      .field("guess", &YawSearch::guess, "rad; one more, tried as it is");
  Record<ImageMatch>(module, "ImageMatch", "A rotation and translation between two images.")
      .field("T_target_source", &ImageMatch::T_target_source,
             "3 x 3, in pixels from the centre: x counts columns")
      .field("confidence", &ImageMatch::confidence, "see ImageShift");
  Class<RigidCorrelator>(module, "RigidCorrelator",
                         "Finds the rotation and translation between two square images.")
      .init(
          "size",
          [](int size, const Keywords<PhaseOptions>& options) { return RigidCorrelator(size, options); },
          "For images of an even `size`, in pixels per side.")
      .def(
          "correlate", "target, source",
          [](RigidCorrelator& self, const Image& target, const Image& source,
             const Keywords<YawSearch>& search) {
            const auto found =
                self.correlate(finite_image(target), finite_image(source), finite_search(search));
            return std::vector(found.begin(), found.end());
          },
          "The two best translations of every rotation, the most confident first.");
}

void bind_scan_correlator(nb::module_& module) {
  Options<ScanImageOptions>()
      .field("cell_size", &ScanImageOptions::cell_size, "m; other lengths scale with it")
      .field("cells", &ScanImageOptions::cells, "per side")
      .field("clear_rays", &ScanImageOptions::clear_rays, "marks free space too");
  Record<ScanImage>(module, "ScanImage", "A scan seen from above, with the sensor at the centre.")
      .field("image", &ScanImage::image,
             "[y, x]: the probability of an obstacle minus 0.5, so unknown cells are 0")
      .field("cell_size", &ScanImage::cell_size, "m")
      .field("ground", &ScanImage::ground, "without it, the sensor's z axis stands for up")
      .field("obstacles", &ScanImage::obstacles, "occupied cells")
      .check([](const ScanImage& scan) { finite_image(scan.image); });
  def(
      module, "draw_scan", "cloud",
      [](const PointCloud& cloud, const Keywords<ScanImageOptions>& options) {
        return draw_scan(cloud, options);
      },
      "Levels a scan in its sensor's frame, and draws what stands up from its surroundings.");

  Record<ScanMatch>(module, "ScanMatch", "A coarse pose between scans: good to about a cell and a degree.")
      .field("status", &ScanMatch::status, "only `converged` gives a pose to trust")
      .field("T_target_source", &ScanMatch::T_target_source,
             "roll, pitch and height come from the ground planes")
      .field("confidence", &ScanMatch::confidence, "see ImageShift");
  Class<ScanCorrelator>(module, "ScanCorrelator", "Matches drawn scans at any yaw, and without a guess.")
      .init(
          "cells=256",
          [](int cells, const Keywords<PhaseOptions>& options) { return ScanCorrelator(cells, options); },
          "For scans that were drawn with so many cells per side.")
      .def(
          "correlate", "target, source",
          [](ScanCorrelator& self, const ScanImage& target, const ScanImage& source,
             const Keywords<YawSearch>& search) {
            const auto found = self.correlate(target, source, finite_search(search));
            return std::vector(found.begin(), found.end());
          },
          "The hypotheses, the most confident first; at least one.");

  Options<CorrelateOptions>()
      .nested("image", &CorrelateOptions::image)
      .nested("phase", &CorrelateOptions::phase)
      .nested("yaw", &CorrelateOptions::yaw);
  def(
      module, "correlate_scans", "target, source",
      [](const PointCloud& target, const PointCloud& source, const Keywords<CorrelateOptions>& options) {
        finite_search(options.yaw);
        return correlate_scans(target, source, options);
      },
      "The best coarse pose between two scans, each in its sensor's frame, at any yaw and without a guess.");
}

/// A descriptor's phases are private, so pickle stores the image that they are made from.
struct DescribedImage {
  PlaceDescriptor descriptor;
  Image image;
};

DescribedImage describe_image(PlaceDescriber& describer, Image image) {
  return {describer.describe(finite_image(image)), std::move(image)};
}

void bind_places(nb::module_& module) {
  Constant<DescribedImage>(module, "PlaceDescriptor",
                           "What a place looks like from above, from any pose in it.")
      .init(
          "image",
          [](Image image) {
            PlaceDescriber describer(image.width());
            return describe_image(describer, std::move(image));
          },
          "Describes one image. For many, a PlaceDescriber is quicker.")
      .def(
          "__reduce__", "",
          [](const DescribedImage& self) -> nb::object {
            return nb::make_tuple(bound_type<DescribedImage>.type, nb::make_tuple(to_python(self.image)));
          },
          "For pickle.")
      .def(
          "similarity", "other",
          [](const DescribedImage& self, const DescribedImage& other) {
            return self.descriptor.similarity(other.descriptor);
          },
          "From about 0.1 for unrelated places to 1 for the same image, at the best of all turns.");
  Class<PlaceDescriber>(module, "PlaceDescriber", "Describes square images, such as those of `draw_scan`.")
      .init(
          "size=256", [](int size) { return PlaceDescriber(size); },
          "`size` is in pixels: even, from 128 to 4096.")
      .def("describe", "image", describe_image, "The descriptor of an image of that size.");
}

}  // namespace

void bind_phase(nb::module_& module) {
  bind_image_correlators(module);
  bind_scan_correlator(module);
  bind_places(module);
}

}  // namespace wayscan::python::modules

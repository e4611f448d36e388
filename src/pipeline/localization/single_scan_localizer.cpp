#include "wayscan/pipeline/single_scan_localizer.hpp"

#include "pipeline/localization/placer.hpp"

namespace wayscan {

SingleScanLocalizer::SingleScanLocalizer(RasterSource map, const FlowOptions& options, Threads threads)
    : options_(options),
      threads_(std::move(threads)),
      placer_(detail::make_placer(std::move(map), options, threads_)) {}

SingleScanLocalizer::SingleScanLocalizer(const SingleScanLocalizer& other)
    : SingleScanLocalizer(other.map(), other.options_, other.threads_) {
  placer_->window = other.placer_->window;
}
SingleScanLocalizer& SingleScanLocalizer::operator=(const SingleScanLocalizer& other) {
  if (this != &other) *this = SingleScanLocalizer(other);
  return *this;
}
SingleScanLocalizer::SingleScanLocalizer(SingleScanLocalizer&&) noexcept = default;
SingleScanLocalizer& SingleScanLocalizer::operator=(SingleScanLocalizer&&) noexcept = default;
SingleScanLocalizer::~SingleScanLocalizer() = default;

FlowMatch SingleScanLocalizer::refine(const PointCloud& cloud, const Pose3& guess) {
  return placer_->refine(cloud, guess);
}

FlowMatch SingleScanLocalizer::widen(const PointCloud& cloud, const Pose2& guess) {
  return placer_->widen(cloud, {.pose = to_3d(guess), .vouched = true});
}

FlowMatch SingleScanLocalizer::search(const PointCloud& cloud) { return placer_->search(cloud); }

const RasterSource& SingleScanLocalizer::map() const { return placer_->map(); }

}  // namespace wayscan

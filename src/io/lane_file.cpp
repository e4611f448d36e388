#include "wayscan/io/lane_file.hpp"

#include <fmt/format.h>

#include <map>

#include "wayscan/io/geodesy.hpp"
#include "wayscan/io/output_file.hpp"

namespace wayscan {
namespace {

template <class Value>
std::string osm_tag(const char* key, const Value& value) {
  return fmt::format(R"(<tag k="{}" v="{}"/>)", key, value);
}

/// A kerb's height is not known, and "high" is the kind that no vehicle may cross.
std::string lanelet_tags(BoundKind kind) {
  switch (kind) {
    case BoundKind::kerb:
      return osm_tag("type", "curbstone") + osm_tag("subtype", "high");
    case BoundKind::solid:
      return osm_tag("type", "line_thin") + osm_tag("subtype", "solid");
    case BoundKind::dashed:
      return osm_tag("type", "line_thin") + osm_tag("subtype", "dashed");
    case BoundKind::unmarked:
      break;
  }
  return osm_tag("type", "virtual");
}

/// At latitude and longitude 0. A map in UTM or the like is moved there, or it would float far over the
/// Earth.
Georeference stand_in_reference(const Vector3& place) {
  constexpr double step = 1e5;  // m; a map around its own origin stays where it is
  const Vector3 origin(step * std::round(place.x() / step), step * std::round(place.y() / step), 0);
  return {.T_enu_map = Pose3::from_translation(-origin)};
}

class LaneletDocument {
 public:
  explicit LaneletDocument(const std::optional<Georeference>& reference)
      : reference_(reference), is_local_(!reference) {}

  void add(const Lane& lane) {
    const std::size_t left = way(lane.left);
    const std::size_t right = way(lane.right);
    relations_ += fmt::format(
        "  <relation id=\"{}\" version=\"1\">\n"
        "    <member type=\"way\" ref=\"{}\" role=\"left\"/>\n"
        "    <member type=\"way\" ref=\"{}\" role=\"right\"/>\n    {}{}{}{}\n  </relation>\n",
        ++id_, left, right, osm_tag("type", "lanelet"), osm_tag("subtype", "road"),
        osm_tag("location", "urban"), osm_tag("one_way", "yes"));
  }

  [[nodiscard]] std::string text() const {
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<osm version=\"0.6\" generator=\"wayscan\">\n" +
           nodes_ + ways_ + relations_ + "</osm>\n";
  }

 private:
  /// Those of the line files count from 1. This is far beyond them, and leaves room within 32 bits.
  static constexpr std::size_t ids_after = 1'000'000'000;

  std::size_t node(const Vector3& at) {
    const auto [known, is_new] = node_ids_.try_emplace({at.x(), at.y(), at.z()}, id_ + 1);
    if (!is_new) return known->second;
    if (!reference_) reference_ = stand_in_reference(at);
    const GeoPoint place = to_geo(*reference_, at);
    const auto length = [](const char* key, double metres) {
      return osm_tag(key, fmt::format("{:.3f}", metres));
    };
    const std::string tags =
        is_local_ ? length("local_x", at.x()) + length("local_y", at.y()) + length("ele", at.z())
                  : length("ele", place.altitude);
    nodes_ += fmt::format("  <node id=\"{}\" version=\"1\" lat=\"{:.9f}\" lon=\"{:.9f}\">{}</node>\n", ++id_,
                          place.latitude, place.longitude, tags);
    return id_;
  }

  /// Lanelet2 finds out by itself which way a lanelet runs along a bound.
  std::size_t way(const LaneBound& bound) {
    std::vector<std::size_t> nodes;
    nodes.reserve(bound.line.vertices.size());
    for (const Vector3& vertex : bound.line.vertices) nodes.push_back(node(vertex));
    const std::vector<std::size_t> reversed(nodes.rbegin(), nodes.rend());
    const auto [known, is_new] = way_ids_.try_emplace(std::min(nodes, reversed), id_ + 1);
    if (!is_new) return known->second;
    ways_ += fmt::format("  <way id=\"{}\" version=\"1\">\n", ++id_);
    for (const std::size_t one : nodes) ways_ += fmt::format("    <nd ref=\"{}\"/>\n", one);
    ways_ += fmt::format("    {}\n  </way>\n", lanelet_tags(bound.kind));
    return id_;
  }

  std::optional<Georeference> reference_;
  bool is_local_;
  std::size_t id_ = ids_after;
  std::map<std::array<double, 3>, std::size_t> node_ids_;
  std::map<std::vector<std::size_t>, std::size_t> way_ids_;
  std::string nodes_;
  std::string ways_;
  std::string relations_;
};

bool is_drawable(const LaneBound& bound) {
  return bound.line.vertices.size() > 1 &&
         std::ranges::all_of(bound.line.vertices, [](const Vector3& vertex) { return vertex.allFinite(); });
}

}  // namespace

void write_lanes(const std::filesystem::path& path, std::span<const Lane> lanes,
                 const std::optional<Georeference>& georeference) {
  LaneletDocument document(georeference);
  for (std::size_t i = 0; i < lanes.size(); ++i) {
    if (!is_drawable(lanes[i].left) || !is_drawable(lanes[i].right))
      throw FileError(path, fmt::format("each bound of lane {} needs two or more vertices, all finite", i));
    document.add(lanes[i]);
  }
  write_file(path, document.text());
}

}  // namespace wayscan

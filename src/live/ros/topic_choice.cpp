#include "live/ros/topic_choice.hpp"

#include <ranges>

#include "io/malformed.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail::live {
namespace {

struct SensorKind {
  std::string_view type;
  const char* noun;
  const char* flag;
};

SensorKind kind_of(Role role) {
  switch (role) {
    case Role::imu:
      return {"sensor_msgs/Imu", "IMU", "--imu-topic"};
    case Role::wheels:
      return {types::odometry.name, "wheel odometry", "--wheel-topic"};
    case Role::fixes:
      return {"sensor_msgs/NavSatFix", "GNSS fixes", "--gnss-topic"};
    case Role::initial_pose:
      return {types::pose.name, "initial pose", ""};
    case Role::clock:
      return {types::clock.name, "clock", ""};
    default:
      return {types::cloud.name, "scans", "--topic"};
  }
}

bool is_slice_type(std::string_view type) { return type == "sensor_msgs/LaserScan"; }

bool has_type_for(Role role, std::string_view type) {
  const bool livox = type.starts_with("livox") && type.ends_with("/CustomMsg");
  return type == kind_of(role).type || (role == Role::scans && (livox || is_slice_type(type)));
}

}  // namespace

std::string resolved_name(std::string_view space, std::string_view name) {
  space = trimmed(space, "/");
  std::string whole = name.starts_with('/') || space.empty() ? "" : "/" + std::string(space);
  for (const auto word : std::views::split(trimmed(name, "/ "), '/'))
    whole += "/" + std::string(word.begin(), word.end());
  const auto is_bad = [](unsigned char before, unsigned char next) {
    return before == '/' ? std::isalpha(next) == 0 && next != '_'
                         : std::isalnum(next) == 0 && next != '_' && next != '/';
  };
  if (whole.empty() || std::ranges::adjacent_find(whole, is_bad) != whole.end())
    throw InvalidArgument(
        fmt::format("{} is no ROS 2 name: its parts have letters, digits and underscores, and no digit first",
                    excerpt(whole)));
  return whole;
}

TopicChoice::TopicChoice(const NodeOptions& options, Notify notify)
    : notify_(std::move(notify)), space_(resolved_name(options.space, "wayscan")) {
  space_.resize(space_.rfind('/') + 1);
  const auto use = [&](Role role, const std::string& topics) {
    if (topics == no_topic && role != Role::scans) return;
    std::vector<std::string>& names = named_[role];
    for (const auto word : std::views::split(topics, ','))
      names.push_back(resolved_name(space_, trimmed(std::string_view(word.begin(), word.end()))));
    require(role == Role::scans || names.size() < 2, "only the scans may come from several topics");
  };
  use(Role::scans, options.job.recording.topic);
  use(Role::imu, options.job.logs.imu.topic);
  use(Role::wheels, options.wheel_topic);
  if (options.mode == Mode::map) use(Role::fixes, options.job.logs.gnss.topic);
  use(Role::clock, "/clock");
  chosen_[endpoint_of("/clock", types::clock)] = Role::clock;
  if (options.mode == Mode::localize) {
    use(Role::initial_pose, "initialpose");
    chosen_[endpoint_of(space_ + "initialpose", types::pose)] = Role::initial_pose;
  }
  // A bridge, or the player of an old bag, may not latch them.
  for (const std::string& topic : {std::string("/tf_static"), space_ + "tf_static"}) {
    Endpoint extrinsics = endpoint_of(topic, types::transforms, true);
    chosen_[extrinsics] = Role::extrinsics;
    extrinsics.latched = false;
    chosen_[extrinsics] = Role::extrinsics;
  }
}

/// It is empty if there is none.
std::string TopicChoice::objection(Role role, const Endpoint& publisher) const {
  const std::vector<std::string>& named = named_.at(role);
  if (publisher.type.ends_with("/VelodyneScan") || publisher.type.ends_with("/PacketMsg"))
    return "raw packets; start the driver's node that makes clouds of them";
  if (!has_type_for(role, publisher.type)) return "not a PointCloud2, a Livox CustomMsg or a LaserScan";
  if (!named.empty())
    return std::ranges::count(named, publisher.topic) > 0 ? ""
                                                          : fmt::format("not {}", fmt::join(named, " or "));
  if (publisher.topic.find("/wayscan/") != std::string::npos) return "wayscan's own output";
  if (!publisher.topic.starts_with(space_)) return "outside the namespace " + space_;
  return publisher.latched && role == Role::scans
             ? "latched, as a map is and no sensor; --topic takes it all the same"
             : "";
}

std::set<std::string> TopicChoice::topics_for(Role role) const {
  std::set<std::string> topics;
  for (const Endpoint& publisher : publishers_) {
    if (objection(role, publisher).empty()) topics.insert(publisher.topic);
  }
  return topics;
}

void TopicChoice::update(std::vector<Endpoint> publishers) {
  publishers_ = std::move(publishers);
  for (const std::string& topic : topics_for(Role::scans)) follow(Role::scans, topic);
  for (const Role role : {Role::imu, Role::wheels, Role::fixes, Role::initial_pose, Role::clock}) {
    if (named_.contains(role)) choose_sensor(role);
  }
  for (const Endpoint& publisher : publishers_) {
    const bool may_be_lidar = publisher.type == types::cloud.name && !publisher.latched &&
                              publisher.topic.find("/wayscan/") == std::string::npos;
    if (may_be_lidar && known_scan_topics_.insert(publisher.topic).second && settled_ &&
        std::ranges::count(scan_topics(), publisher.topic) == 0)
      tell(notify_, "the clouds on {} are not used; if that is another LiDAR, list all with --topic",
           publisher.topic);
  }
}

void TopicChoice::choose_sensor(Role role) {
  std::vector<std::string>& named = named_.at(role);
  const std::set<std::string> topics = topics_for(role);
  const auto [type, noun, flag] = kind_of(role);
  if (topics.size() > 1) {
    std::erase_if(chosen_, [&](const auto& entry) { return entry.second == role; });
    if (settled_)
      tell(notify_, "{} may all have the {}, so none is used; {} chooses one", fmt::join(topics, ", "), noun,
           flag);
  } else if (!topics.empty()) {
    follow(role, *topics.begin());
    if (!settled_ || !named.empty()) return;
    named = {*topics.begin()};
    tell(notify_, "{}: {} ({} {} turns that off)", noun, named[0], flag, no_topic);
  }
}

/// A reliable subscription gets nothing from a best-effort publisher, and a best-effort one loses more than
/// it must from a reliable publisher.
void TopicChoice::follow(Role role, const std::string& topic) {
  std::map<std::string, Endpoint> by_type;
  for (const Endpoint& publisher : publishers_) {
    if (publisher.topic != topic || !has_type_for(role, publisher.type)) continue;
    Endpoint& own = by_type.try_emplace(publisher.type, publisher).first->second;
    own.reliable = own.reliable && publisher.reliable;
    own.latched = false;
  }
  const auto is_same = [](const Endpoint& a, const Endpoint& b) {
    return a.type == b.type && a.reliable == b.reliable;
  };
  std::erase_if(chosen_, [&](const auto& entry) {
    if (entry.second != role || entry.first.topic != topic)
      return entry.second == role && role != Role::scans;
    const auto wanted = by_type.find(entry.first.type);
    if (wanted == by_type.end() || !is_same(wanted->second, entry.first)) return true;
    by_type.erase(wanted);
    return false;
  });
  for (const auto& [type, endpoint] : by_type) chosen_[endpoint] = role;
}

void TopicChoice::settle_on(std::vector<std::string> scan_topics) {
  std::erase_if(chosen_, [&](const auto& entry) {
    return entry.second == Role::scans && std::ranges::count(scan_topics, entry.first.topic) == 0;
  });
  named_[Role::scans] = std::move(scan_topics);
  settled_ = true;
  update(publishers_);
  for (const Role role : {Role::imu, Role::wheels, Role::fixes}) {
    if (named_.contains(role) && !named_[role].empty() && topics_for(role).empty())
      tell(notify_, "nothing publishes a {} on {} yet", kind_of(role).type, named_[role][0]);
  }
}

std::set<Endpoint> TopicChoice::subscriptions() const {
  const auto all = std::views::keys(chosen_);
  return {all.begin(), all.end()};
}

std::string TopicChoice::explanation() const {
  std::set<std::string> lines;
  for (const Endpoint& publisher : publishers_) {
    const std::string why = objection(Role::scans, publisher);
    if (publisher.topic != node_topic)
      lines.insert(fmt::format(
          "\n  {}  {}: {}", publisher.topic, publisher.type,
          why.empty() ? "fits, but nothing usable comes; is it paused, or behind a firewall?" : why));
  }
  return fmt::format("{}", fmt::join(lines, ""));
}

}  // namespace wayscan::detail::live

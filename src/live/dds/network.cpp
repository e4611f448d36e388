#include "live/dds/network.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <net/if.h>

#include <charconv>
#include <fstream>
#include <ranges>

#include "io/text/text.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan::detail::live {
namespace {

[[noreturn]] void refuse_variable(const char* name, std::string_view value, const char* expected) {
  throw InvalidArgument(fmt::format("{} is {}, but must be {}", name, excerpt(value), expected));
}

std::uint32_t parse_domain(std::string_view text) {
  constexpr std::uint32_t highest = 232;  // a higher one's ports would pass 65535
  std::uint32_t domain = 0;
  if (text.empty()) return domain;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), domain);
  if (error != std::errc() || end != text.data() + text.size() || domain > highest)
    refuse_variable("ROS_DOMAIN_ID", text, "a number from 0 to 232");
  return domain;
}

Network::Range parse_range(std::string_view text) {
  if (text == "LOCALHOST") return Network::Range::localhost;
  if (text == "OFF") return Network::Range::off;
  if (!is_one_of(text, {"", "SUBNET", "SYSTEM_DEFAULT"}))
    refuse_variable("ROS_AUTOMATIC_DISCOVERY_RANGE", text, "SUBNET, LOCALHOST, OFF or SYSTEM_DEFAULT");
  return Network::Range::subnet;
}

std::vector<std::string> parse_peers(const std::string& text) {
  std::vector<std::string> peers;
  for (const auto word : std::views::split(text, ';')) {
    const std::string_view peer = trimmed(std::string_view(word.begin(), word.end()));
    if (peer.find_first_of("<>&\"', ") != std::string_view::npos)
      refuse_variable("ROS_STATIC_PEERS", text, "addresses with semicolons between them");
    if (!peer.empty()) peers.emplace_back(peer);
  }
  return peers;
}

/// A node may listen on its interface's address alone, and not on 127.0.0.1.
std::vector<std::string> own_addresses() {
  std::vector<std::string> addresses;
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return {"127.0.0.1"};
  for (const ifaddrs* own = first; own != nullptr; own = own->ifa_next) {
    if (own->ifa_addr == nullptr || own->ifa_addr->sa_family != AF_INET || (own->ifa_flags & IFF_UP) == 0)
      continue;
    std::array<char, INET_ADDRSTRLEN> text{};
    addresses.emplace_back(inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(own->ifa_addr)->sin_addr,
                                     text.data(), text.size()));
  }
  freeifaddrs(first);
  return addresses;
}

}  // namespace

Network::Network(const Environment& environment)
    : domain(parse_domain(trimmed(environment("ROS_DOMAIN_ID")))),
      own_configuration(environment("CYCLONEDDS_URI")),
      before_iron(is_one_of(environment("ROS_DISTRO"), {"foxy", "galactic", "humble"})) {
  const std::string localhost_only = environment("ROS_LOCALHOST_ONLY");
  if (!is_one_of(localhost_only, {"", "0", "1"}))
    refuse_variable("ROS_LOCALHOST_ONLY", localhost_only, "0 or 1");
  if (localhost_only == "1") {  // as in ROS 2, it overrules the newer two
    range = Range::loopback;
    return;
  }
  range = parse_range(trimmed(environment("ROS_AUTOMATIC_DISCOVERY_RANGE")));
  if (range != Range::off) peers = parse_peers(environment("ROS_STATIC_PEERS"));
}

std::vector<std::string> Network::configurations() const {
  std::vector<std::string> asked = range == Range::localhost ? own_addresses() : std::vector<std::string>();
  if (range == Range::loopback) asked = {"127.0.0.1"};
  asked.insert(asked.end(), peers.begin(), peers.end());
  std::string listed;
  for (const std::string& peer : asked) listed += fmt::format("<Peer address=\"{}\"/>", peer);
  // Without multicast, each process is found by its own ports. Those of 120 fit into a domain's.
  std::string discovery = listed.empty()
                              ? ""
                              : fmt::format(
                                    "<ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>119"
                                    "</MaxAutoParticipantIndex><Peers>{}</Peers>",
                                    listed);
  if (range == Range::off) discovery = "<ParticipantIndex>none</ParticipantIndex><Tag>wayscan alone</Tag>";

  const std::string loopback = "<NetworkInterface address=\"127.0.0.1\"/>";
  std::vector<std::string> choices;
  if (range == Range::localhost) choices.push_back(loopback + "<NetworkInterface autodetermine=\"true\"/>");
  if (range != Range::subnet) choices.push_back(loopback);
  if (range == Range::subnet || !own_configuration.empty()) choices.emplace_back();
  // A writer waits for slow subscribers above its watermark. It keeps only its last messages, so it need not.
  for (std::string& choice : choices)
    choice = fmt::format(
        "<CycloneDDS><Domain><General>{}<Interfaces>{}</Interfaces></General><Discovery>{}</"
        "Discovery><Internal>"
        "<SocketReceiveBufferSize max=\"32MiB\"/><Watermarks><WhcAdaptive>false</WhcAdaptive>"
        "<WhcHigh>256MiB</WhcHigh></Watermarks></Internal></Domain></CycloneDDS>{}{}",
        range == Range::subnet ? "" : "<AllowMulticast>false</AllowMulticast>", choice, discovery,
        own_configuration.empty() ? "" : ",", own_configuration);
  return choices;
}

std::string Network::description() const {
  const char* where = peers.empty() ? ", on this machine only" : ", on this machine and ROS_STATIC_PEERS";
  if (range == Range::subnet) where = "";
  if (range == Range::off) where = ", with discovery off";
  return fmt::format("domain {}{}", domain, where);
}

std::string process_environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string receive_buffer_advice() {
  constexpr std::size_t needed = 4'000'000;  // bytes; a cloud of 64 beams comes in one burst of half that
  std::size_t limit = 0;
  if (!(std::ifstream("/proc/sys/net/core/rmem_max") >> limit) || limit >= needed) return {};
  return fmt::format(
      "the system limits receive buffers to {} kB, so large clouds may be lost; raise that with "
      "sudo sysctl -w net.core.rmem_max=33554432",
      limit / 1000);
}

}  // namespace wayscan::detail::live

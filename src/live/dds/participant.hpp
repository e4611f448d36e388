// This process in a DDS domain, in ROS 2's terms.
#pragma once

#include <array>
#include <map>
#include <set>

#include "live/dds/network.hpp"
#include "live/ros/types.hpp"
#include "live/sample.hpp"
#include "wayscan/io/notify.hpp"

struct ddsi_sertype;  // NOLINT(readability-identifier-naming): Cyclone DDS names it

namespace wayscan::detail::live {

using Guid = std::array<std::uint8_t, 16>;

/// It lasts as long as its participant, and any thread may use it.
class Publisher {
 public:
  /// Returns false if a slow subscriber has held it up for too long, and it was not sent.
  bool write(std::string bytes) const;  // NOLINT(modernize-use-nodiscard): mostly the next one will do
  [[nodiscard]] bool has_subscribers() const;

 private:
  friend class Participant;
  std::int32_t writer_ = 0;
  const ddsi_sertype* type_ = nullptr;
};

/// One thread uses it. All errors are thrown as Error.
class Participant {
 public:
  /// `notify` hears of DDS's own warnings, on any thread.
  Participant(const Network& network, Notify notify);
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;
  ~Participant();

  /// It keeps the last `depth` messages for subscribers that have missed them.
  Publisher advertise(const Endpoint& endpoint, int depth);
  /// Ends all other subscriptions.
  void subscribe_to(const std::set<Endpoint>& wanted);

  /// Waits at most so long for news, and passes on all messages that have come.
  void receive(double seconds, const std::function<void(const Endpoint&, const Sample&)>& take);
  /// Whether `publishers` has changed since the last call.
  bool update_publishers();
  /// Those of other processes.
  [[nodiscard]] std::vector<Endpoint> publishers() const;
  /// Messages of a topic that were sent to this, and never came.
  [[nodiscard]] std::size_t lost(const std::string& topic) const;

  [[nodiscard]] Guid guid() const;
  [[nodiscard]] std::vector<Guid> reader_guids() const;
  [[nodiscard]] const std::vector<Guid>& writer_guids() const { return writers_; }

 private:
  using Entity = std::int32_t;
  struct Reader {
    Entity topic;
    Entity reader;
  };

  void join(const Network& network);
  void leave() const;
  void watch(Entity reader) const;

  Notify notify_;
  Entity domain_ = 0;
  Entity participant_ = 0;
  Entity waitset_ = 0;
  Entity discovery_ = 0;
  std::map<Endpoint, Reader> readers_;
  std::vector<Guid> writers_;
  std::map<std::uint64_t, Endpoint> publishers_;    // by DDS's handle
  std::map<std::string, std::size_t> lost_before_;  // by readers that have ended
};

}  // namespace wayscan::detail::live

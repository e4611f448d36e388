#include "live/dds/participant.hpp"

#include <dds/ddsrt/log.h>
#include <fmt/format.h>

#include <bit>

#include "io/malformed.hpp"
#include "io/text/text.hpp"
#include "live/dds/raw_type.hpp"
#include "wayscan/core/error.hpp"

namespace wayscan::detail::live {
namespace {

constexpr std::string_view hash_key = "typehash=RIHS01_";

dds_entity_t checked(dds_entity_t result, std::string_view action) {
  if (result < 0) throw Error(fmt::format("DDS cannot {}: {}", action, dds_strretcode(result)));
  return result;
}

Guid guid_of(dds_entity_t entity) {
  dds_guid_t guid{};
  checked(dds_get_guid(entity, &guid), "name an endpoint");
  return std::bit_cast<Guid>(guid);
}

auto qos_of(const Endpoint& endpoint, int depth) {
  constexpr dds_duration_t patience = DDS_MSECS(100);  // of a writer, with subscribers that lag
  std::unique_ptr<dds_qos_t, void (*)(dds_qos_t*)> qos(dds_create_qos(), dds_delete_qos);
  dds_qset_reliability(qos.get(), endpoint.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                       patience);
  dds_qset_durability(qos.get(), endpoint.latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_history(qos.get(), depth > 0 ? DDS_HISTORY_KEEP_LAST : DDS_HISTORY_KEEP_ALL, depth);
  dds_qset_writer_data_lifecycle(qos.get(), false);
  dds_qset_ignorelocal(qos.get(), DDS_IGNORELOCAL_PARTICIPANT);
  const std::string data = fmt::format("{}{};", hash_key, endpoint.hash);
  if (!endpoint.hash.empty()) dds_qset_userdata(qos.get(), data.data(), data.size());
  return qos;
}

std::string hash_in(const dds_qos_t* qos) {
  void* bytes = nullptr;
  std::size_t size = 0;
  if (!dds_qget_userdata(qos, &bytes, &size) || bytes == nullptr) return {};
  std::string data(static_cast<const char*>(bytes), size);
  dds_free(bytes);
  const std::size_t key = data.find(hash_key);
  if (key == std::string::npos) return {};
  data.erase(0, key + hash_key.size());
  return data.substr(0, data.find(';'));
}

Endpoint discovered(const dds_builtintopic_endpoint_t& found) {
  dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
  dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
  dds_qget_reliability(found.qos, &reliability, nullptr);
  dds_qget_durability(found.qos, &durability);
  return {printable(ros_topic_name(found.topic_name)), printable(ros_type_name(found.type_name)),
          reliability == DDS_RELIABILITY_RELIABLE, durability != DDS_DURABILITY_VOLATILE, hash_in(found.qos)};
}

std::size_t lost_by(dds_entity_t reader) {
  dds_sample_lost_status_t status{};
  dds_get_sample_lost_status(reader, &status);
  return status.total_count;
}

void pass_warning(void* notify, const dds_log_data_t* entry) {
  tell(*static_cast<const Notify*>(notify), "DDS: {}",
       printable(trimmed(std::string_view(entry->message, entry->size), " \n")));
}

}  // namespace

bool Publisher::write(std::string bytes) const { return write_raw(writer_, type_, std::move(bytes)); }

bool Publisher::has_subscribers() const { return dds_get_matched_subscriptions(writer_, nullptr, 0) > 0; }

Participant::Participant(const Network& network, Notify notify) : notify_(std::move(notify)) {
  try {
    join(network);
  } catch (...) {
    leave();
    throw;
  }
}

Participant::~Participant() { leave(); }

void Participant::join(const Network& network) {
  const std::vector<std::string> choices = network.configurations();
  for (std::size_t i = 0; i < choices.size() && domain_ <= 0; ++i) {
    const bool last = i + 1 == choices.size();
    dds_set_log_sink(
        last ? pass_warning : [](void*, const dds_log_data_t*) {}, &notify_);
    domain_ = dds_create_domain(network.domain, choices[i].c_str());
  }
  dds_set_log_sink(pass_warning, &notify_);
  const std::string action =
      fmt::format("join {}{}", network.description(),
                  network.own_configuration.empty() ? "" : ", with this CYCLONEDDS_URI");
  checked(domain_, action);
  participant_ = checked(dds_create_participant(network.domain, nullptr, nullptr), action);
  waitset_ = checked(dds_create_waitset(participant_), action);
  discovery_ =
      checked(dds_create_reader(participant_, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr), action);
  watch(discovery_);
}

void Participant::leave() const {
  if (domain_ > 0) dds_delete(domain_);
  dds_set_log_sink(nullptr, nullptr);
}

void Participant::watch(Entity reader) const {
  const Entity has_data = checked(dds_create_readcondition(reader, DDS_ANY_STATE), "watch a topic");
  checked(dds_waitset_attach(waitset_, has_data, 0), "watch a topic");
}

Publisher Participant::advertise(const Endpoint& endpoint, int depth) {
  const std::string action = "publish " + endpoint.topic;
  Publisher made;
  const Entity topic = checked(create_raw_topic(participant_, dds_topic_name(endpoint.topic),
                                                dds_type_name(endpoint.type), &made.type_),
                               action);
  made.writer_ =
      checked(dds_create_writer(participant_, topic, qos_of(endpoint, depth).get(), nullptr), action);
  writers_.push_back(guid_of(made.writer_));
  return made;
}

/// A reader keeps all that comes, as what it dropped could not be counted. `receive` empties it at once.
void Participant::subscribe_to(const std::set<Endpoint>& wanted) {
  std::erase_if(readers_, [&](const auto& entry) {
    if (wanted.contains(entry.first)) return false;
    lost_before_[entry.first.topic] += lost_by(entry.second.reader);
    dds_delete(entry.second.reader);
    dds_delete(entry.second.topic);
    return true;
  });
  for (const Endpoint& endpoint : wanted) {
    if (readers_.contains(endpoint)) continue;
    const ddsi_sertype* type = nullptr;
    const Entity topic =
        create_raw_topic(participant_, dds_topic_name(endpoint.topic), dds_type_name(endpoint.type), &type);
    const Entity reader =
        topic < 0 ? topic : dds_create_reader(participant_, topic, qos_of(endpoint, 0).get(), nullptr);
    if (reader < 0) {  // a stranger's topic may have any name
      tell(notify_, "DDS cannot subscribe to {}: {}", endpoint.topic, dds_strretcode(reader));
      continue;
    }
    watch(reader);
    readers_[endpoint] = {topic, reader};
  }
}

void Participant::receive(double seconds, const std::function<void(const Endpoint&, const Sample&)>& take) {
  constexpr int most_in_a_row = 1000;  // so that a flood on one topic does not shut out the others
  dds_waitset_wait(waitset_, nullptr, 0, static_cast<dds_duration_t>(seconds * DDS_NSECS_IN_SEC));
  for (const auto& [endpoint, own] : readers_) {
    for (int n = 0; n < most_in_a_row; ++n) {
      const Sample sample = take_raw(own.reader);
      if (!sample) break;
      take(endpoint, sample);
    }
  }
}

bool Participant::update_publishers() {
  bool changed = false;
  dds_sample_info_t info;
  for (void* loan = nullptr; dds_take(discovery_, &loan, &info, 1, 1) == 1; loan = nullptr) {
    const auto& found = *static_cast<const dds_builtintopic_endpoint_t*>(loan);
    changed = true;
    if (info.instance_state != DDS_IST_ALIVE) {
      publishers_.erase(info.instance_handle);
    } else if (info.valid_data && std::bit_cast<Guid>(found.participant_key) != guid()) {
      if (Endpoint endpoint = discovered(found); !endpoint.topic.empty())
        publishers_[info.instance_handle] = std::move(endpoint);
    }
    dds_return_loan(discovery_, &loan, 1);
  }
  return changed;
}

std::vector<Endpoint> Participant::publishers() const {
  std::vector<Endpoint> all;
  all.reserve(publishers_.size());
  for (const auto& [handle, endpoint] : publishers_) all.push_back(endpoint);
  return all;
}

std::size_t Participant::lost(const std::string& topic) const {
  std::size_t count = lost_before_.contains(topic) ? lost_before_.at(topic) : 0;
  for (const auto& [endpoint, own] : readers_) count += endpoint.topic == topic ? lost_by(own.reader) : 0;
  return count;
}

Guid Participant::guid() const { return guid_of(participant_); }

std::vector<Guid> Participant::reader_guids() const {
  std::vector<Guid> all;
  all.reserve(readers_.size());
  for (const auto& [endpoint, own] : readers_) all.push_back(guid_of(own.reader));
  return all;
}

}  // namespace wayscan::detail::live

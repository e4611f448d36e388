#include "live/dds/raw_type.hpp"

#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/ddsi_sertype.h>
#include <dds/ddsi/q_radmin.h>

#include <cstring>
#include <span>

namespace wayscan::detail::live {
namespace {

struct RawData : ddsi_serdata {
  SampleData sample;
};

const std::string& raw_bytes(const ddsi_serdata* data) {
  return static_cast<const RawData*>(data)->sample.bytes;
}

/// `fill` appends the bytes. It is null without memory, as no exception may pass through DDS.
template <class Fill>
ddsi_serdata* new_raw_data(const ddsi_sertype* type, ddsi_serdata_kind kind, const Fill& fill) noexcept {
  constexpr std::size_t word = 4;  // bytes; DDS sends whole ones
  try {
    auto data = std::make_unique<RawData>();
    data->sample.arrival = steady_now();
    std::string& bytes = data->sample.bytes;
    fill(bytes);
    bytes.resize((bytes.size() + word - 1) / word * word);
    ddsi_serdata_init(data.get(), type, kind);
    return data.release();
  } catch (const std::exception&) {
    return nullptr;
  }
}

ddsi_serdata* raw_key(const ddsi_sertype* type) {
  return new_raw_data(type, SDK_KEY, [](std::string&) {});
}

/// They are in order, and may overlap.
ddsi_serdata* from_fragments(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* first,
                             std::size_t size) {
  return new_raw_data(type, kind, [&](std::string& bytes) {
    bytes.reserve(size);
    for (const nn_rdata* part = first; part != nullptr; part = part->nextfrag) {
      if (part->maxp1 <= bytes.size() || part->min > bytes.size()) continue;
      const auto* start = NN_RMSG_PAYLOADOFF(part->rmsg, NN_RDATA_PAYLOAD_OFF(part));
      bytes.append(reinterpret_cast<const char*>(start) + (bytes.size() - part->min),
                   part->maxp1 - bytes.size());
    }
  });
}

ddsi_serdata* from_buffers(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                           const ddsrt_iovec_t* buffers, std::size_t /*size*/) {
  return new_raw_data(type, kind, [&](std::string& bytes) {
    for (const ddsrt_iovec_t& buffer : std::span(buffers, count))
      bytes.append(static_cast<const char*>(buffer.iov_base), buffer.iov_len);
  });
}

/// ROS 2's types have no keys, and no sample is ever turned into a struct.
constexpr ddsi_serdata_ops raw_data_operations = [] {
  ddsi_serdata_ops ops{};
  ops.eqkey = [](auto, auto) { return true; };
  ops.get_size = [](auto data) { return static_cast<std::uint32_t>(raw_bytes(data).size()); };
  ops.from_ser = from_fragments;
  ops.from_ser_iov = from_buffers;
  ops.from_keyhash = [](auto type, auto) { return raw_key(type); };
  ops.from_sample = [](auto type, auto, auto) { return raw_key(type); };
  ops.to_ser = [](auto data, auto offset, auto size, auto to) {
    raw_bytes(data).copy(static_cast<char*>(to), size, offset);
  };
  ops.to_ser_ref = [](auto data, auto offset, auto size, auto view) {
    *view = {const_cast<char*>(raw_bytes(data).data()) + offset, size};
    return ddsi_serdata_ref(data);
  };
  ops.to_ser_unref = [](auto data, auto) { ddsi_serdata_unref(data); };
  ops.to_sample = [](auto, auto, auto, auto) { return false; };
  ops.to_untyped = [](auto data) {
    ddsi_serdata* key = raw_key(data->type);
    if (key != nullptr) key->type = nullptr;
    return key;
  };
  ops.untyped_to_sample = [](auto, auto, auto, auto, auto) { return true; };
  ops.free = [](auto data) { delete static_cast<RawData*>(data); };
  ops.print = [](auto, auto, auto text, auto) -> std::size_t { return *text = 0; };
  ops.get_keyhash = [](auto, auto hash, auto) { *hash = {}; };
  return ops;
}();

const ddsi_sertype_ops raw_type_operations = []() noexcept {
  ddsi_sertype_ops ops{};
  ops.version = ddsi_sertype_v0;
  ops.free = [](auto type) {
    ddsi_sertype_fini(type);
    delete type;
  };
  ops.zero_samples = [](auto, auto, auto) {};
  ops.realloc_samples = [](auto, auto, auto, auto, auto) {};
  ops.free_samples = [](auto, auto, auto, auto) {};
  ops.equal = [](auto, auto) { return true; };  // the names have been compared
  ops.hash = [](auto) { return 0U; };
  return ops;
}();

}  // namespace

dds_entity_t create_raw_topic(dds_entity_t participant, const std::string& name, const std::string& type,
                              const ddsi_sertype** registered) {
  auto* own = new ddsi_sertype{};  // the topic takes it over
  ddsi_sertype_init_flags(own, type.c_str(), &raw_type_operations, &raw_data_operations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  const dds_entity_t topic =
      dds_create_topic_sertype(participant, name.c_str(), &own, nullptr, nullptr, nullptr);
  if (topic < 0) ddsi_sertype_unref(own);
  *registered = topic < 0 ? nullptr : own;
  return topic;
}

Sample take_raw(dds_entity_t reader) {
  ddsi_serdata* data = nullptr;
  for (dds_sample_info_t info; dds_takecdr(reader, &data, 1, &info, DDS_ANY_STATE) == 1;) {
    const std::shared_ptr<ddsi_serdata> held(data, ddsi_serdata_unref);
    if (info.valid_data) return {held, &static_cast<const RawData*>(data)->sample};
  }
  return nullptr;
}

bool write_raw(dds_entity_t writer, const ddsi_sertype* type, std::string bytes) {
  ddsi_serdata* data = new_raw_data(type, SDK_DATA, [&](std::string& own) { own = std::move(bytes); });
  return data != nullptr && dds_writecdr(writer, data) == DDS_RETCODE_OK;
}

}  // namespace wayscan::detail::live

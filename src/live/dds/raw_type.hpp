// A DDS type whose samples are their serialized bytes. So the code that reads bags decodes them, a malformed
// one reaches that code, and types match by name alone, as they do between ROS 2's own nodes.
#pragma once

#include <dds/dds.h>

#include <memory>
#include <string>

#include "live/sample.hpp"

namespace wayscan::detail::live {

/// Returns the topic, or DDS's negative code.
dds_entity_t create_raw_topic(dds_entity_t participant, const std::string& name, const std::string& type,
                              const ddsi_sertype** registered);

/// The oldest that a reader of such a topic holds, or null.
Sample take_raw(dds_entity_t reader);

/// Returns whether DDS has accepted it.
bool write_raw(dds_entity_t writer, const ddsi_sertype* type, std::string bytes);

}  // namespace wayscan::detail::live

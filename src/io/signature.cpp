#include "io/signature.hpp"

#include <array>

#include "io/bags/unpack.hpp"
#include "io/malformed.hpp"
#include "io/text/text.hpp"

namespace wayscan::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t signature_bytes = 32;

Signature bag_signature(std::string_view start) {
  if (start.starts_with("#ROSBAG V2.0\n")) return Signature::ros1_bag;
  if (start.starts_with("SQLite format 3\0"sv)) return Signature::sqlite;
  return start.starts_with("\x89MCAP0\r\n") ? Signature::mcap : Signature::none;
}

bool unpacks_to_bag(InputFile& file) {
  constexpr std::size_t first_block = 1U
                                      << 18U;  // bytes; zstd gives nothing before a block of 128 KiB is whole
  Unpacker unpacker;
  return is_bag(bag_signature(
      unpacker.unpack(Compression::zstd, file.read_up_to(0, first_block), signature_bytes).bytes));
}

/// A pcap in either byte order, with stamps in us or ns, or a pcapng.
bool starts_as_capture(std::string_view start) {
  return is_one_of(start.substr(0, 4), {"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1",
                                        "\xA1\xB2\x3C\x4D", "\x0A\x0D\x0D\x0A"});
}

void refuse_foreign(const InputFile& file, std::string_view start) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> advice{{
      {"\x1F\x8B\x08", "is compressed; unpack it first, with gunzip or tar"},
      {zstd_mark, "is compressed; unpack it first, with zstd -d"},
      {"\xFD\x37zXZ", "is compressed; unpack it first, with unxz or tar"},
      {"PK\x03\x04", "is a zip archive or a spreadsheet; unpack it, or save it as CSV"},
      {"#ROSRECORD", "is a ROS bag older than version 2.0; upgrade it with rosbag fix"},
      {"version https://git-lfs", "is a Git LFS pointer and not the data; run git lfs pull"},
  }};
  for (const auto& [magic, cause] : advice) {
    if (start.starts_with(magic)) throw FileError(file.path(), std::string(cause));
  }
}

Signature text_signature(InputFile& file) {
  const std::string text = lower_case(read_text(file, 512));
  Lines lines(text);
  if (!lines.next()) return Signature::none;
  if (lines.line() == "ply") return Signature::ply;
  const bool pcd = text.starts_with("# .pcd") || text.starts_with("fields ") ||
                   text.find("\nfields ") != std::string::npos;
  return pcd ? Signature::pcd : Signature::none;
}

}  // namespace

Signature signature_of(InputFile& file) {
  if (file.size() == 0) throw FileError(file.path(), "the file is empty");
  return naming_file(file.path(), [&] {
    const std::string start(file.read_up_to(0, signature_bytes));
    if (const Signature bag = bag_signature(start); is_bag(bag)) return bag;
    if (start.starts_with(zstd_mark) && unpacks_to_bag(file)) return Signature::zstd_bag;
    // Bare floats can start with any short mark.
    if (lower_case(file.path().extension().string()) == ".bin" && !start.starts_with("version "))
      return Signature::none;
    if (start.starts_with("LASF")) return Signature::las;
    if (start.starts_with("ASTM-E57")) return Signature::e57;
    if (starts_as_capture(start)) return Signature::capture;
    refuse_foreign(file, start);
    return text_signature(file);
  });
}

Signature signature_at(const std::filesystem::path& path) {
  if (std::error_code unknown; !is_regular_file(path, unknown)) return Signature::none;
  InputFile file(path);
  return signature_of(file);
}

}  // namespace wayscan::detail

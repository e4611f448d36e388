// The libFuzzer targets: fuzz_NAME is this program under the name of a parser. It seeds the corpus folder
// that is its last argument.
#include "support/sample_files.hpp"

namespace {

std::string fuzzed_parser;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names
extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  const std::string program = (*arguments)[0];
  fuzzed_parser = program.substr(program.rfind('_') + 1);
  const std::filesystem::path corpus = (*arguments)[*count - 1];
  if (!is_directory(corpus)) return 0;
  for (int number = 0; const auto& [parser, bytes] : wayscan::test::sample_files()) {
    if (parser == fuzzed_parser) std::ofstream(corpus / std::to_string(number++), std::ios::binary) << bytes;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  static wayscan::test::TemporaryFolder folder;
  wayscan::test::read_sample(fuzzed_parser, folder.write("a." + fuzzed_parser, {bytes, size}));
  return 0;
}
// NOLINTEND(readability-identifier-naming)

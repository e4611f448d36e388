#include "cli/settings.hpp"

#include <toml++/toml.h>

#include "cli/command.hpp"
#include "io/text/text.hpp"

namespace wayscan::cli {
namespace {

class SettingsFile {
 public:
  explicit SettingsFile(std::string path) : path_(std::move(path)) {
    std::string text;
    if (std::error_code unknown; std::filesystem::file_size(path_, unknown) != 0) {
      detail::InputFile file(path_);
      text = detail::read_text(file);
    }
    if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
    try {
      root_ = toml::parse(text);
    } catch (const toml::parse_error& error) {
      throw FileError(path_, error.source().begin.line,
                      "is not TOML. " + detail::printable(error.description()));
    }
  }

  /// The first value for an option holds, so the subcommand's table comes before the top.
  void apply_to(CLI::App& command) const {
    const std::vector<CLI::Option*> given =
        command.get_options([](CLI::Option* option) { return !option->empty(); });
    for (const auto& [name, node] : root_) {
      if (!node.is_table()) continue;
      const std::string_view wanted = name.str();
      const auto named =
          command.get_parent()->get_subcommands([&](CLI::App* other) { return other->get_name() == wanted; });
      if (named.empty())
        throw FileError(path_, "the table " + detail::excerpt(wanted) + " names no subcommand");
      for (const auto& [key, value] : *node.as_table()) {
        CLI::Option& option = option_for(*named[0], key);
        if (named[0] == &command) set(option, key, value, given);
      }
    }
    for (const auto& [key, value] : root_) {
      if (!value.is_table()) set(option_for(command, key), key, value, given);
    }
  }

 private:
  static std::string flag_name(const toml::key& key) {
    std::string name = detail::lower_case(key.str());
    std::ranges::replace(name, '_', '-');
    return name;
  }

  CLI::Option& option_for(CLI::App& command, const toml::key& key) const {
    const std::string name = flag_name(key);
    CLI::Option* option = command.get_option_no_throw("--" + name);
    if (option == nullptr || detail::is_one_of(name, {"config", "save-config", "help"}))
      throw FileError(path_, detail::excerpt(key.str()) + " is not a setting of " + command.get_name());
    return *option;
  }

  /// As they would stand on the command line.
  void append_words(const toml::node& node, std::vector<std::string>& words) const {
    if (const toml::array* items = node.as_array()) {
      for (const toml::node& item : *items) append_words(item, words);
    } else if (node.is_string()) {
      words.push_back(node.as_string()->get());
    } else if (node.is_boolean()) {
      words.emplace_back(node.as_boolean()->get() ? "true" : "false");
    } else if (node.is_integer()) {
      words.push_back(std::to_string(node.as_integer()->get()));
    } else if (node.is_floating_point()) {
      detail::append_number(words.emplace_back(), node.as_floating_point()->get());
    } else {
      throw FileError(path_, node.source().begin.line,
                      "a setting is a number, a text, true, false, or a list");
    }
  }

  void set(CLI::Option& option, const toml::key& key, const toml::node& value,
           std::span<CLI::Option* const> given) const {
    const std::size_t line = value.source().begin.line;
    if (!option.empty()) return;
    for (const CLI::Option* other : option.get_excludes()) {
      if (std::ranges::count(given, other) > 0) return;
      if (!other->empty()) throw FileError(path_, line, option.get_name() + " excludes " + other->get_name());
    }
    std::vector<std::string> words;
    append_words(value, words);
    if (words.empty()) return;
    try {
      if (option.get_items_expected_max() == 0) words[0] = option.get_flag_value(flag_name(key), words[0]);
      option.add_result(words)->run_callback();
    } catch (const CLI::Error& error) {
      throw FileError(path_, line, detail::printable(error.what()));
    }
  }

  std::string path_;
  toml::table root_;
};

/// TOML's strings have JSON's escapes.
std::string toml_string(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string toml_value(const CLI::Option& option, const std::string& word) {
  if (option.get_items_expected_max() == 0) return CLI::detail::to_flag_value(word) > 0 ? "true" : "false";
  const std::string type = option.get_type_name();
  const bool is_text = type.starts_with("FILE") || type.starts_with("TEXT");
  const bool is_number = word.size() < 19 && Json::parse(word, nullptr, false).is_number();
  return is_number && !is_text ? word : toml_string(word);
}

}  // namespace

void apply_settings(CLI::App& command, const std::string& path) { SettingsFile(path).apply_to(command); }

std::string used_settings(const CLI::App& command) {
  std::string inputs;
  std::string settings;
  for (const CLI::Option* option : command.get_options()) {
    std::vector<std::string> values;
    for (const std::string& word : option->results()) values.push_back(toml_value(*option, word));
    if (option->get_lnames().empty()) {
      inputs += fmt::format("# {}: {}\n", option->get_name(), fmt::join(values, " "));
      continue;
    }
    const std::string& name = option->get_lnames()[0];
    if (detail::is_one_of(name, {"config", "save-config", "help", "output", "json", "view"})) continue;
    const bool is_list = option->get_items_expected_max() > 1;
    if (const std::string& usual = option->get_default_str(); values.empty() && !usual.empty() && !is_list)
      values.push_back(toml_value(*option, usual));
    if (values.empty()) continue;
    settings += fmt::format("{} = {}\n", name,
                            is_list ? fmt::format("[{}]", fmt::join(values, ", ")) : values.back());
  }
  return fmt::format("# wayscan {}. What is not listed was off, or as --help says.\n{}[{}]\n{}",
                     WAYSCAN_VERSION, inputs, command.get_name(), settings);
}

}  // namespace wayscan::cli

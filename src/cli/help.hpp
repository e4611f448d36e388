#pragma once

#include <CLI/CLI.hpp>

namespace wayscan::cli {

/// Shows what a flag takes, in place of its C++ type. Its default is at the end of its description.
class Help : public CLI::Formatter {
 public:
  Help() { column_width(30); }

  /// Newer versions of CLI11 leave the label out.
  std::string make_usage(const CLI::App* command, std::string name) const override {
    const std::string usage = Formatter::make_usage(command, name);
    return "Usage: " + usage.substr(usage.find(name));
  }

  std::string make_option_name(const CLI::Option* option, bool positional) const override {
    const std::string name = Formatter::make_option_name(option, positional);
    return name.substr(0, name.find('{'));  // without the value that a negating flag stands for
  }

  std::string make_option_usage(const CLI::Option* option) const override {
    return make_option_name(option, true) + (option->get_items_expected_max() > 1 ? "..." : "");
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    if (option->get_items_expected_max() == 0 || option->get_positional()) return "";
    std::string type = option->get_type_name();
    if (const std::size_t brace = type.find('{'); brace != std::string::npos) {
      std::ranges::replace(type, ',', '|');
      return " " + type.substr(brace + 1, type.find('}') - brace - 1);
    }
    type = type.substr(0, type.find(':'));
    if (type == "INT" || type == "UINT" || type == "FLOAT") type = "N";
    return " " + (type == "TEXT" ? "NAME" : type) + (option->get_required() ? " (required)" : "");
  }
};

}  // namespace wayscan::cli

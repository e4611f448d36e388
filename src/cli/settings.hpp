// A subcommand's options as TOML. Keys are the long flags, at the top or in the subcommand's table.
#pragma once

#include <CLI/CLI.hpp>

namespace wayscan::cli {

/// Sets the options that the command line left open. Throws FileError, also for a wrong key in the table of
/// another subcommand.
void apply_settings(CLI::App& command, const std::string& path);

/// What was given, and the defaults of the rest. `apply_settings` reads it.
std::string used_settings(const CLI::App& command);

}  // namespace wayscan::cli

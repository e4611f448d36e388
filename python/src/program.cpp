// The program, for the package's command.
#include "cli/program.hpp"

#include "binding.hpp"

namespace wayscan::python {

void bind_program(nb::module_& module) {
  // As paths, because those keep the bytes that the shell gave.
  def(
      module, "_run_program", "arguments",
      [](const std::vector<std::filesystem::path>& arguments) {
        std::vector<const char*> argv{"wayscan"};
        for (const std::filesystem::path& argument : arguments) argv.push_back(argument.c_str());
        return cli::run(static_cast<int>(argv.size()), argv.data());
      },
      "Runs the program, and returns its exit status. It takes over the handling of signals.");
}

}  // namespace wayscan::python

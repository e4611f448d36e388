#include "cli/program.hpp"

int main(int argc, char** argv) { return wayscan::cli::run(argc, argv); }

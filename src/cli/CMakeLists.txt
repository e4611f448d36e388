find_package(CLI11 REQUIRED)
pkg_check_modules(wayscan_toml REQUIRED IMPORTED_TARGET tomlplusplus)
add_executable(wayscan_program
  boundaries.cpp convert.cpp demo.cpp eval.cpp fuse.cpp info.cpp localize.cpp map.cpp merge.cpp odometry.cpp
  optimize.cpp register.cpp simulate.cpp stereo.cpp
  command.cpp frame_flags.cpp job_command.cpp main.cpp odometry_flags.cpp progress.cpp settings.cpp side_flags.cpp)
set_target_properties(wayscan_program PROPERTIES
  OUTPUT_NAME wayscan
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR})
target_include_directories(wayscan_program PRIVATE ..)
target_compile_definitions(wayscan_program PRIVATE WAYSCAN_VERSION="${PROJECT_VERSION}")
target_link_libraries(wayscan_program PRIVATE wayscan::jobs wayscan::sim CLI11::CLI11 fmt::fmt
                      nlohmann_json::nlohmann_json PkgConfig::wayscan_toml)
# The work is done in the libraries. Less than this would slow the inline functions that they share with it.
target_compile_options(wayscan_program PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O2>)
wayscan_compile_options(wayscan_program)
wayscan_single_unit(wayscan_program)

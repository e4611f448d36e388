find_package(CLI11 REQUIRED)
pkg_check_modules(wayscan_toml REQUIRED IMPORTED_TARGET tomlplusplus)
add_executable(wayscan_program
  boundaries.cpp command.cpp convert.cpp eval.cpp info.cpp localize.cpp main.cpp
  map.cpp merge.cpp odometry.cpp odometry_flags.cpp optimize.cpp pose_log.cpp progress.cpp
  register.cpp scan_feed.cpp scan_table.cpp side_inputs.cpp simulate.cpp
  feed.cpp fuse.cpp fusion_summary.cpp stereo.cpp demo.cpp run_record.cpp settings.cpp)
set_target_properties(wayscan_program PROPERTIES
  OUTPUT_NAME wayscan
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR})
target_include_directories(wayscan_program PRIVATE ..)
target_compile_definitions(wayscan_program PRIVATE WAYSCAN_VERSION="${PROJECT_VERSION}")
target_link_libraries(wayscan_program PRIVATE wayscan::wayscan CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json
                      PkgConfig::wayscan_toml)
wayscan_compile_options(wayscan_program)
wayscan_single_unit(wayscan_program)

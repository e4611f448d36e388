find_package(CLI11 REQUIRED)
pkg_check_modules(wayscan_toml REQUIRED IMPORTED_TARGET tomlplusplus)

# All but `main`, for the program and for the Python package.
file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(wayscan_cli STATIC ${cli_sources})
set_target_properties(wayscan_cli PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(wayscan_cli PUBLIC ..)
target_compile_definitions(wayscan_cli PRIVATE WAYSCAN_VERSION="${PROJECT_VERSION}")
target_link_libraries(wayscan_cli PUBLIC wayscan::jobs wayscan::sim
                      PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json PkgConfig::wayscan_toml)
if(TARGET wayscan_live)
  target_link_libraries(wayscan_cli PRIVATE wayscan_live)
endif()
# The work is done in the libraries. Less than this would slow the inline functions that they share with it.
target_compile_options(wayscan_cli PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O2>)
wayscan_compile_options(wayscan_cli)
wayscan_single_unit(wayscan_cli)

add_executable(wayscan_program main.cpp)
set_target_properties(wayscan_program PROPERTIES
  OUTPUT_NAME wayscan
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR})
target_link_libraries(wayscan_program PRIVATE wayscan_cli)
wayscan_compile_options(wayscan_program)

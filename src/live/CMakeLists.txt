# The ROS 2 node. Only the program links it, so it is neither exported nor installed.
set(need REQUIRED)
if(WAYSCAN_WITH_DDS STREQUAL AUTO)
  set(need QUIET)
endif()
# dds/raw_type.cpp uses an interface that changes with each minor version.
pkg_check_modules(wayscan_dds ${need} IMPORTED_TARGET CycloneDDS>=0.10 CycloneDDS<=0.10.99)
if(NOT wayscan_dds_FOUND)
  message(STATUS "Without Cyclone DDS 0.10, the program has no `live`")
  return()
endif()

file(GLOB_RECURSE live_sources CONFIGURE_DEPENDS *.cpp)
add_library(wayscan_live STATIC ${live_sources})
set_target_properties(wayscan_live PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(wayscan_live PUBLIC ..)
target_compile_definitions(wayscan_live PUBLIC WAYSCAN_LIVE)
target_link_libraries(wayscan_live PUBLIC wayscan::jobs fmt::fmt nlohmann_json::nlohmann_json PRIVATE PkgConfig::wayscan_dds)
target_compile_options(wayscan_live PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O2>)  # as for the program
wayscan_compile_options(wayscan_live)
wayscan_single_unit(wayscan_live)

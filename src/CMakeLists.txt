find_package(Eigen3 REQUIRED NO_MODULE)  # asking for 3.4 would refuse Eigen 5
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "wayscan needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()
find_package(nanoflann REQUIRED)
find_package(Threads REQUIRED)

# Floors 1 to 3 are headers, which all lie in one folder.
wayscan_header_component(headers Eigen3::Eigen nanoflann::nanoflann Threads::Threads)
foreach(module cloud grid icp lines flow fusion graph filter inertial stereo metrics phase)
  wayscan_header_component(${module} wayscan::headers)
endforeach()
if(WAYSCAN_WITH_FFTW)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(wayscan_fftw REQUIRED IMPORTED_TARGET fftw3f)
  target_link_libraries(wayscan_phase INTERFACE PkgConfig::wayscan_fftw)
  target_compile_definitions(wayscan_phase INTERFACE WAYSCAN_FFTW)
endif()
if(NOT WAYSCAN_BUILD_CORE)
  return()
endif()

find_package(TBB REQUIRED)
find_package(hwy REQUIRED)
set(ready_sources ready/flow.cpp ready/fusion.cpp ready/graph.cpp ready/icp.cpp ready/lines.cpp ready/stereo.cpp)
wayscan_component(core core/install.cpp kernels/dispatch.cpp ${ready_sources})
target_link_libraries(wayscan_core PUBLIC wayscan::headers PRIVATE TBB::tbb hwy::hwy)
target_compile_definitions(wayscan_core PUBLIC WAYSCAN_CORE)
set_target_properties(wayscan_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${ready_sources} PROPERTIES UNITY_GROUP ready)
# The kernels keep vectors in structs, which those of scalable length do not allow. Arm runs them on NEON.
set_source_files_properties(kernels/dispatch.cpp PROPERTIES
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

add_subdirectory(pipeline)

wayscan_component(sim sim/block.cpp sim/drive.cpp sim/highway.cpp sim/roads.cpp sim/route.cpp sim/scene.cpp
  sim/town.cpp sim/traffic.cpp)
target_link_libraries(wayscan_sim PUBLIC wayscan::core)
wayscan_single_unit(wayscan_sim)

if(WAYSCAN_BUILD_IO)
  find_package(PNG REQUIRED)
  find_package(liblzf REQUIRED)
  find_package(BZip2 REQUIRED)
  find_package(fmt REQUIRED)
  find_package(nlohmann_json REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(wayscan_codecs REQUIRED IMPORTED_TARGET liblz4 libzstd libdeflate sqlite3 expat yaml-cpp)
  pkg_check_modules(wayscan_geodesy REQUIRED IMPORTED_TARGET geographiclib)
  wayscan_report_page(report_page)
  file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS io/*.cpp)
  wayscan_component(io ${io_sources} ${report_page})
  target_link_libraries(wayscan_io PUBLIC wayscan::core
    PRIVATE BZip2::BZip2 fmt::fmt liblzf::liblzf PkgConfig::wayscan_codecs PkgConfig::wayscan_geodesy PNG::PNG
            $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
  wayscan_single_unit(wayscan_io)

  add_subdirectory(jobs)
  wayscan_header_component(wayscan wayscan::jobs wayscan::pipeline wayscan::io wayscan::sim)
endif()

if(WAYSCAN_BUILD_PROGRAM)
  if(WAYSCAN_WITH_DDS)
    add_subdirectory(live)
  endif()
  add_subdirectory(cli)
endif()

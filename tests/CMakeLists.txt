find_package(Catch2 REQUIRED)
include(Catch)

if(Catch2_VERSION VERSION_LESS 3)
  add_library(wayscan_test_main OBJECT support/main.cpp)
  target_link_libraries(wayscan_test_main PUBLIC Catch2::Catch2)
  target_compile_options(wayscan_test_main PRIVATE -O0)
else()
  add_library(wayscan_test_main INTERFACE)
  target_link_libraries(wayscan_test_main INTERFACE Catch2::Catch2WithMain)
endif()

# Adds a test program, compiled as one unit, from every source in the folders that follow. The names
# of its tests start with its own, as in "icp:".
function(wayscan_test_program name)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  add_executable(${name} ${sources})
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE wayscan_test_main)
  target_compile_options(${name} PRIVATE -O1 -UNDEBUG)  # quicker to compile, and with Eigen's checks
  wayscan_compile_options(${name})
  wayscan_single_unit(${name})
  string(REPLACE test_ "" subject ${name})
  catch_discover_tests(${name} TEST_PREFIX ${subject}: PROPERTIES SKIP_REGULAR_EXPRESSION SKIPPED:)
endfunction()

# Adds objects that see the headers alone.
function(wayscan_objects_without_core name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE wayscan::headers)
  wayscan_compile_options(${name})
endfunction()
wayscan_objects_without_core(wayscan_test_scenes ${PROJECT_SOURCE_DIR}/src/sim/scene.cpp)
wayscan_objects_without_core(wayscan_test_without_core support/without_core.cpp)
target_compile_options(wayscan_test_without_core PRIVATE -O1)

# Each of these modules is tested from its headers alone.
foreach(module phase icp lines flow fusion grid)
  wayscan_test_program(test_${module} ${module})
  target_link_libraries(test_${module} PRIVATE wayscan::${module} wayscan_test_scenes)
endforeach()

# The other modules, and those tests again that run on each of the kernels.
find_package(hwy REQUIRED)
wayscan_test_program(test_core core cloud graph filter inertial metrics stereo)
target_sources(test_core PRIVATE grid/kernels.cpp icp/voxel_map_icp.cpp phase/correlation.cpp)
target_link_libraries(test_core PRIVATE wayscan::phase wayscan::sim wayscan_test_without_core hwy::hwy)

if(WAYSCAN_BUILD_PROGRAM)
  find_package(BZip2 REQUIRED)
  find_package(nlohmann_json REQUIRED)
  find_package(PkgConfig REQUIRED)
  find_package(PNG REQUIRED)
  pkg_check_modules(test_codecs REQUIRED IMPORTED_TARGET liblz4 libzstd libdeflate sqlite3)
  set(bag_libraries BZip2::BZip2 PkgConfig::test_codecs)

  wayscan_test_program(test_pipeline pipeline sim)
  target_link_libraries(test_pipeline PRIVATE wayscan::wayscan hwy::hwy)
  target_include_directories(test_pipeline PRIVATE ${PROJECT_SOURCE_DIR}/src)
  wayscan_test_program(test_files io jobs cli)
  target_link_libraries(test_files PRIVATE wayscan::wayscan ${bag_libraries} nlohmann_json::nlohmann_json PNG::PNG)
  target_include_directories(test_files PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(test_files PRIVATE WAYSCAN_PROGRAM="$<TARGET_FILE:wayscan_program>"
                             WAYSCAN_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
  add_dependencies(test_files wayscan_program)

  if(TARGET wayscan_live)
    wayscan_test_program(test_live live)
    target_link_libraries(test_live PRIVATE wayscan_live)
  endif()

  # scripts/fuzz builds this, with Clang and the sanitizers.
  add_executable(fuzz_parsers EXCLUDE_FROM_ALL fuzz/parsers.cpp)
  target_include_directories(fuzz_parsers PRIVATE . ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(fuzz_parsers PRIVATE wayscan::io ${bag_libraries} -fsanitize=fuzzer)
endif()

add_test(NAME "a folder includes only lower floors"
         COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/include_rule.cmake)

add_test(NAME "the manual's code is that of the examples, and its links hold"
         COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/manual.cmake)

# Eigen is precompiled for this, or each header would take seconds.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.hpp)
add_library(wayscan_headers_alone OBJECT EXCLUDE_FROM_ALL)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT alone/${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(wayscan_headers_alone PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/alone/${header}.cpp)
endforeach()
target_link_libraries(wayscan_headers_alone PRIVATE wayscan::core)
target_precompile_headers(wayscan_headers_alone PRIVATE <Eigen/Core>)
target_compile_options(wayscan_headers_alone PRIVATE -O0)
set_target_properties(wayscan_headers_alone PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
add_test(NAME "each header compiles alone"
         COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target wayscan_headers_alone)
set_tests_properties("each header compiles alone" PROPERTIES RUN_SERIAL ON)

# How wayscan's own targets are made. None of these flags reach a consumer.

function(wayscan_compile_options target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
                           $<$<BOOL:${WAYSCAN_WARNINGS_AS_ERRORS}>:-Werror>)
  endif()
endfunction()

# Adds the INTERFACE target wayscan::<name>, which needs the libraries that follow.
function(wayscan_header_component name)
  set(target wayscan_${name})
  add_library(${target} INTERFACE)
  add_library(wayscan::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(${target} INTERFACE cxx_std_20)
  target_include_directories(${target} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} INTERFACE ${ARGN})
  set_property(GLOBAL APPEND PROPERTY WAYSCAN_COMPONENTS ${name})
endfunction()

# Adds the library wayscan::<name> from the sources that follow.
function(wayscan_component name)
  set(target wayscan_${name})
  add_library(${target} ${ARGN})
  add_library(wayscan::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name}
    POSITION_INDEPENDENT_CODE ON
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    INSTALL_RPATH $ORIGIN)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${PROJECT_SOURCE_DIR}/src)
  wayscan_compile_options(${target})
  set_property(GLOBAL APPEND PROPERTY WAYSCAN_COMPONENTS ${name})
endfunction()

# Compiles a target's sources as one unit: parsing Eigen once is most of the time saved.
function(wayscan_single_unit target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

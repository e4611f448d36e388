# The extension wayscan._core and its stub. With the build folder's python/ on PYTHONPATH, the package needs no install.
if(BUILD_SHARED_LIBS)
  message(FATAL_ERROR "The Python package holds the libraries, so it needs BUILD_SHARED_LIBS=OFF")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG REQUIRED)
find_package(fmt REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/wayscan)
nanobind_add_module(wayscan_python NB_DOMAIN wayscan NB_SUPPRESS_WARNINGS src/module.cpp)
set_target_properties(wayscan_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
target_compile_definitions(wayscan_python PRIVATE WAYSCAN_VERSION="${PROJECT_VERSION}")
get_target_property(nanobind_library wayscan_python LINK_LIBRARIES)

function(wayscan_binding_unit target optimization)
  add_library(${target} OBJECT ${ARGN})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PRIVATE src)
  target_link_libraries(${target} PRIVATE wayscan_cli fmt::fmt ${nanobind_library})
  target_compile_definitions(${target} PRIVATE NB_DOMAIN=wayscan)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:${optimization}> ${WAYSCAN_FLAGS_OF_EXTRAS})
  wayscan_compile_options(${target})
  wayscan_single_unit(${target})
endfunction()

# Conversions and the header modules loop over points. The rest only calls the libraries.
file(GLOB loops CONFIGURE_DEPENDS src/binding/*.cpp src/modules/*.cpp src/clouds.cpp src/formats.cpp)
file(GLOB calls CONFIGURE_DEPENDS src/*.cpp)
list(REMOVE_ITEM calls ${loops} ${CMAKE_CURRENT_SOURCE_DIR}/src/module.cpp)
wayscan_binding_unit(wayscan_python_loops -O2 ${loops})
wayscan_binding_unit(wayscan_python_calls -O0 ${calls})

# Of an inline function, the linker keeps the first copy. So the best optimized objects come first.
foreach(part core pipeline io sim jobs cli python_loops python_calls)
  target_link_libraries(wayscan_python PRIVATE $<TARGET_OBJECTS:wayscan_${part}>)
endforeach()
target_link_libraries(wayscan_python PRIVATE wayscan_cli)
add_dependencies(wayscan_python wayscan_python_loops wayscan_python_calls)
# With only its entry exported, no other library in the process can replace a function of ours.
file(CONFIGURE OUTPUT exports.map CONTENT "{ global: PyInit__core; local: *; };\n")
if(NOT APPLE)
  target_link_options(wayscan_python PRIVATE LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/exports.map)
endif()

nanobind_add_stub(wayscan_python_package MODULE _core OUTPUT ${package}/_core.pyi PYTHON_PATH ${package}
                  PATTERN_FILE ${CMAKE_CURRENT_SOURCE_DIR}/stub_patterns.txt INCLUDE_PRIVATE DEPENDS wayscan_python)
install(TARGETS wayscan_python LIBRARY DESTINATION wayscan COMPONENT python EXCLUDE_FROM_ALL)
install(FILES ${package}/_core.pyi DESTINATION wayscan COMPONENT python EXCLUDE_FROM_ALL)

file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/wayscan wayscan/*)
list(REMOVE_ITEM entries __pycache__)
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/wayscan/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

if(WAYSCAN_BUILD_TESTS)
  file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tests tests/test_*.py tests/*/test_*.py)
  list(TRANSFORM suites REPLACE "/.*" "")
  list(REMOVE_DUPLICATES suites)
  foreach(suite IN LISTS suites)
    add_test(NAME "python: ${suite}" WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
             COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider python/tests/${suite})
    set_tests_properties("python: ${suite}" PROPERTIES
      ENVIRONMENT "PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR};WAYSCAN_PROGRAM=$<TARGET_FILE:wayscan_program>")
  endforeach()
  # Here and not in the lint, as it needs the stub.
  add_test(NAME "python: mypy" COMMAND ${Python_EXECUTABLE} -m mypy --config-file ${PROJECT_SOURCE_DIR}/pyproject.toml
                                       wayscan ${PROJECT_SOURCE_DIR}/examples/python)
endif()

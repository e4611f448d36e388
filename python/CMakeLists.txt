# The extension wayscan._core. The build folder's python/ is an importable package, without installing.
if(BUILD_SHARED_LIBS)
  message(FATAL_ERROR "The Python package holds the libraries, so it needs BUILD_SHARED_LIBS=OFF")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/wayscan)
nanobind_add_module(wayscan_python NB_DOMAIN wayscan NB_SUPPRESS_WARNINGS src/module.cpp)
set_target_properties(wayscan_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
target_compile_definitions(wayscan_python PRIVATE WAYSCAN_VERSION="${PROJECT_VERSION}")
install(TARGETS wayscan_python LIBRARY DESTINATION wayscan COMPONENT python EXCLUDE_FROM_ALL)

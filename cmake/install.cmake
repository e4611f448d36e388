# The CMake package. Each component has its own export file, so that it is found without the others' libraries.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/wayscan)
get_property(WAYSCAN_COMPONENTS GLOBAL PROPERTY WAYSCAN_COMPONENTS)
foreach(component IN LISTS WAYSCAN_COMPONENTS)
  install(TARGETS wayscan_${component} EXPORT wayscan-${component})
  install(EXPORT wayscan-${component} NAMESPACE wayscan:: DESTINATION ${package_dir})
endforeach()

install(DIRECTORY include/wayscan TYPE INCLUDE)
install(FILES CONTRIBUTING.md LICENSE README.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)
if(WAYSCAN_BUILD_PROGRAM)
  install(TARGETS wayscan_program)
endif()

configure_package_config_file(cmake/wayscan-config.cmake.in wayscan-config.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(wayscan-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/wayscan-config.cmake ${PROJECT_BINARY_DIR}/wayscan-config-version.cmake
        DESTINATION ${package_dir})

# With these, ROS 2's tools find the package in a colcon workspace.
set(share ${CMAKE_INSTALL_DATADIR}/wayscan)
file(CONFIGURE OUTPUT ament/wayscan CONTENT "")
file(CONFIGURE OUTPUT ament_prefix_path.dsv CONTENT "prepend-non-duplicate;AMENT_PREFIX_PATH;\n")
install(FILES ${PROJECT_BINARY_DIR}/ament/wayscan DESTINATION ${CMAKE_INSTALL_DATADIR}/ament_index/resource_index/packages)
install(FILES package.xml ${PROJECT_BINARY_DIR}/ament_prefix_path.dsv examples/ros2/live.launch.py examples/ros2/live.rviz
        DESTINATION ${share})

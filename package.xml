<?xml version="1.0"?>
<package format="3">
  <name>wayscan</name>
  <version>0.1.0</version>
  <description>LiDAR odometry, mapping and localization, as a library and as a node that speaks DDS itself</description>
  <maintainer email="wayscan@example.invalid">The wayscan developers</maintainer>
  <license>MIT</license>

  <!-- scripts/install-packages installs all that the build needs. Not all of that has a rosdep key. -->
  <buildtool_depend>cmake</buildtool_depend>
  <buildtool_depend>pkg-config</buildtool_depend>
  <exec_depend>launch</exec_depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>

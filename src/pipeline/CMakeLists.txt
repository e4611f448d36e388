wayscan_component(pipeline
  moving_objects.cpp static_cloud.cpp
  odometry/aided_method.cpp odometry/inertial_model.cpp odometry/live_motion.cpp
  odometry/odometry.cpp odometry/point_selector.cpp odometry/pose_chooser.cpp
  odometry/register.cpp odometry/scan_follower.cpp odometry/scan_preparer.cpp odometry/scan_to_map.cpp
  odometry/scan_to_scan.cpp odometry/tracker.cpp odometry/wide_search.cpp
  boundaries/boundary_mapper.cpp boundaries/join_lines.cpp boundaries/line_graph.cpp boundaries/local_lines.cpp
  localization/coarse_search.cpp localization/localizer.cpp
  localization/map_pose_filter.cpp localization/single_scan_localizer.cpp
  localization/background_map.cpp localization/placer.cpp localization/raster_placer.cpp
  localization/voxel_matcher.cpp localization/voxel_placer.cpp localization/voxel_scan.cpp
  localization/voxel_window.cpp localization/surface_follower.cpp
  localization/line_follower.cpp localization/line_matcher.cpp localization/line_verdict.cpp
  localization/line_track.cpp localization/place_bank.cpp
  visits/change_finder.cpp visits/frame_check.cpp visits/joined_maps.cpp visits/link_finder.cpp
  visits/map_joiner.cpp visits/pair_choice.cpp visits/survey.cpp visits/visit_path.cpp
  mapping/online_loops.cpp mapping/plane_refiner.cpp
  mapping/graph_slam.cpp mapping/key_scans.cpp mapping/loop_finder.cpp
  mapping/loop_matcher.cpp mapping/map_drawer.cpp mapping/side_constraints.cpp
  mapping/solution.cpp)
target_link_libraries(wayscan_pipeline PUBLIC wayscan::core wayscan::phase)
wayscan_single_unit(wayscan_pipeline)

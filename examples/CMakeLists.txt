set(with_arguments align_two_scans build_map fuse_lidar_and_stereo localize road_boundaries track_recording)
set(self_checking correlate_images filter_pose join_polylines match_to_raster occupancy_grid poses
                  score_simulated_drive segment_scan solve_graph)

foreach(name IN LISTS with_arguments self_checking)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE wayscan::wayscan)
  wayscan_compile_options(${name})
endforeach()

foreach(name IN LISTS self_checking)
  target_compile_options(${name} PRIVATE -O0)  # they are quick to run, and Eigen is slow to optimize
  add_test(NAME "the example ${name} gets its known result" COMMAND ${name})
endforeach()

wayscan_component(jobs
  boundary_job.cpp fusion_job.cpp localization_job.cpp map_job.cpp merge_job.cpp odometry_job.cpp stereo_job.cpp
  base_frame.cpp evidence_graph.cpp feed.cpp folder_lock.cpp fusion_graph.cpp fusion_summary.cpp imu_input.cpp
  imu_survey.cpp json.cpp log_clocks.cpp log_frames.cpp map_update.cpp merge_tasks.cpp monitor.cpp outcome.cpp
  pose_log.cpp run_record.cpp scan_feed.cpp scan_table.cpp side_inputs.cpp task_folder.cpp)
target_link_libraries(wayscan_jobs PUBLIC wayscan::pipeline wayscan::io
  PRIVATE fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
wayscan_single_unit(wayscan_jobs)

find_package(benchmark REQUIRED)

add_executable(benchmark_kernels kernels.cpp)
target_link_libraries(benchmark_kernels PRIVATE benchmark::benchmark)
add_executable(score_moving_objects moving_objects.cpp)
add_executable(score_localization localization_trials.cpp)
add_executable(score_line_matching line_matching.cpp)
add_library(bridge MODULE bridge.cpp)

foreach(target benchmark_kernels score_line_matching score_localization score_moving_objects bridge)
  target_link_libraries(${target} PRIVATE wayscan::wayscan)
  wayscan_compile_options(${target})
endforeach()

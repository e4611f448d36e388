"""ros2 launch wayscan live.launch.py mode:=map map:=my_map flags:="--topic /points" rviz:=true"""

import shlex
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction

SAVING_TIME = "86400"
"""s. By default, launch kills a process 10 s after Ctrl-C, and drawing a large map takes longer."""


def processes(context: LaunchContext) -> list[ExecuteProcess]:
    given = context.launch_configurations
    mode = given["mode"]
    command = ["wayscan", "live", mode, *([] if mode == "odometry" else [given["map"]]), *shlex.split(given["flags"])]
    started = [ExecuteProcess(cmd=command, output="screen", sigterm_timeout=SAVING_TIME, sigkill_timeout=SAVING_TIME)]
    if given["rviz"].lower() == "true":
        view = str(Path(__file__).with_name("live.rviz"))
        frame = "odom" if mode == "odometry" else "map"
        clock = ["--ros-args", "-p", f"use_sim_time:={given['use_sim_time'].lower()}"]
        started.append(ExecuteProcess(cmd=["rviz2", "-d", view, "-f", frame, *clock]))
    return started


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("mode", default_value="odometry", choices=["odometry", "map", "localize"]),
            DeclareLaunchArgument("map", default_value="map", description="The folder to save, or to localize on"),
            DeclareLaunchArgument("flags", default_value="", description="More for wayscan: see its --help"),
            DeclareLaunchArgument("rviz", default_value="false"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="For RViz; wayscan needs none"),
            OpaqueFunction(function=processes),
        ]
    )

"""Records a simulated drive as a ROS 2 bag, with a LiDAR, an IMU, their extrinsics and the ground truth."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

import wayscan

START = 1_700_000_000  # s, the first scan's stamp
T_base_lidar = wayscan.from_euler(0, 0, 0, [1.2, 0, 1.7])
store = get_typestore(Stores.ROS2_HUMBLE)
Message = Any  # rosbags makes their classes at run time


def make(kind: str, *fields: object) -> Message:
    return store.types[kind.replace("/", "/msg/")](*fields)


def header(time: float, frame: str) -> Message:
    stamp = make("builtin_interfaces/Time", *divmod(START * 10**9 + round(time * 1e9), 10**9))
    return make("std_msgs/Header", stamp, frame)


def vector(values: Message = (0, 0, 0)) -> Message:
    return make("geometry_msgs/Vector3", *values)


def quaternion(pose: Message) -> Message:
    return make("geometry_msgs/Quaternion", *Rotation.from_matrix(pose[:3, :3]).as_quat())


def extrinsics() -> Message:
    def link(parent: str, child: str, pose: Message) -> Message:
        transform = make("geometry_msgs/Transform", vector(pose[:3, 3]), quaternion(pose))
        return make("geometry_msgs/TransformStamped", header(0, parent), child, transform)

    return make("tf2_msgs/TFMessage", [link("base_link", "lidar", T_base_lidar), link("lidar", "imu", np.eye(4))])


def imu(reading: wayscan.ImuReading) -> Message:
    no_orientation = quaternion(np.eye(4)), np.r_[-1.0, np.zeros(8)]
    measured = vector(reading.turn_rate), np.zeros(9), vector(reading.acceleration), np.zeros(9)
    return make("sensor_msgs/Imu", header(reading.time, "imu"), *no_orientation, *measured)


def cloud(scan: wayscan.Scan) -> Message:
    rows = np.c_[scan.cloud.points, scan.cloud.intensities, scan.cloud.times].astype(np.float32)
    names = ["x", "y", "z", "intensity", "time"]
    fields = [make("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate(names)]  # 7 is FLOAT32
    layout = 1, len(rows), fields, False, 4 * len(names), rows.nbytes
    return make("sensor_msgs/PointCloud2", header(scan.time, "lidar"), *layout, rows.view(np.uint8).ravel(), True)


def odometry(time: float, T_map_base: Message) -> Message:
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", *T_map_base[:3, 3]), quaternion(T_map_base))
    twist = make("geometry_msgs/TwistWithCovariance", make("geometry_msgs/Twist", vector(), vector()), np.zeros(36))
    with_covariance = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    return make("nav_msgs/Odometry", header(time, "map"), "base_link", with_covariance, twist)


def messages(day: int, length: float) -> Iterator[tuple[float, str, Message]]:
    """Time, topic and message. The ground truth is in the frame of day 0's first pose, as that day's map is."""
    first, drive = (wayscan.sim.Drive(length=length, beams=16, columns=900, day=number) for number in (0, day))
    T_lidar_base = np.linalg.inv(T_base_lidar)
    T_map_world = np.linalg.inv(first.truth.poses[0] @ T_lidar_base)
    readings = drive.imu_readings()[::-1]
    yield readings[-1].time, "/tf_static", extrinsics()
    for scan, T_world_lidar in zip(drive, drive.truth.poses, strict=True):
        arrival = scan.time + 0.1
        while readings[-1].time < arrival:
            yield readings[-1].time, "/imu", imu(readings.pop())
        yield arrival, "/points", cloud(scan)
        yield arrival, "/ground_truth", odometry(scan.time, T_map_world @ T_world_lidar @ T_lidar_base)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bag", help="a new folder")
    parser.add_argument("--day", type=int, default=0, help="another day has the same route, with other cars and speeds")
    parser.add_argument("--length", type=float, default=500, help="m")
    arguments = parser.parse_args()
    connections = {}
    version = {"version": 9} if hasattr(Writer, "VERSION_LATEST") else {}  # ouster-sdk holds rosbags at an older one
    with Writer(arguments.bag, **version) as writer:
        for time, topic, message in messages(arguments.day, arguments.length):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], START * 10**9 + round(time * 1e9), store.serialize_cdr(message, kind))


if __name__ == "__main__":
    main()

"""Writes and reads bags with the rosbags package."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

CLOUD = "sensor_msgs/msg/PointCloud2"
KINDS = {
    "ROS 1": "plain.bag",
    "ROS 1, lz4": "lz4.bag",
    "ROS 1, bz2": "bz2.bag",
    "db3": "db3",
    "MCAP": "mcap",
    "MCAP, zstd": "zstd_mcap",
}


def open_writer(path: Path) -> rosbag1.Writer | rosbag2.Writer:
    if path.suffix == ".bag":
        writer = rosbag1.Writer(path)
        if path.stem != "plain":
            writer.set_compression(rosbag1.Writer.CompressionFormat[path.stem.upper()])
        return writer
    plugin = rosbag2.StoragePlugin.MCAP if "mcap" in path.name else rosbag2.StoragePlugin.SQLITE3
    writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    if "zstd" in path.name:
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    return writer


def write_bag(path: Path, scans: Iterable[tuple[int, bytes]]) -> None:
    """From stamps in ns and KITTI's bytes. The name, one of KINDS, says which kind of bag."""
    ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    types = store.types
    names = ["x", "y", "z", "intensity"]
    fields = [types["sensor_msgs/msg/PointField"](name, 4 * i, 7, 1) for i, name in enumerate(names)]
    with open_writer(path) as writer:
        connection = writer.add_connection("/points", CLOUD, typestore=store)
        for stamp, data in scans:
            time = types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
            header = types["std_msgs/msg/Header"](*([0] if ros1 else []), time, "lidar")
            points = np.frombuffer(data, np.uint8)
            message = types[CLOUD](header, 1, len(data) // 16, fields, False, 16, len(data), points, True)
            writer.write(connection, stamp, (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, CLOUD))


def read_bag(path: Path, copy: bool) -> int:
    """The number of points. With `copy`, they become arrays of positions and intensities, as wayscan's do."""
    count = 0
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            rows = reader.deserialize(data, connection.msgtype).data.view(np.float32).reshape(-1, 4)
            if copy:
                columns = rows.view([("position", "V12"), ("intensity", "f4")])
                _ = columns["position"].copy(), columns["intensity"].copy()
            count += len(rows)
    return count

"""Recordings of a sensor that moves through a room, written with other tools than wayscan."""

import json
import socket
import subprocess
import sys

import numpy as np
import pytest

dpkt = pytest.importorskip("dpkt")
rosbag1, rosbag2, typesys = (pytest.importorskip(f"rosbags.{name}") for name in ("rosbag1", "rosbag2", "typesys"))

ROOM = np.array([[-7.0, -4.0, -1.5], [9.0, 6.0, 2.0]])
"""m; its least and greatest corner, from where the sensor starts."""
HOST_START = 1_700_000_000.0
MESSAGES = {
    "ouster_ros/msg/PacketMsg": "uint8[] buf",
    "velodyne_msgs/msg/VelodynePacket": "time stamp\nuint8[1206] data",
    "velodyne_msgs/msg/VelodyneScan": "std_msgs/Header header\nvelodyne_msgs/VelodynePacket[] packets",
}


def distance_to_walls(origins, directions):
    with np.errstate(divide="ignore"):
        return np.abs((np.where(directions > 0, ROOM[1], ROOM[0]) - origins) / directions).min(axis=-1)


def off_the_walls(points):
    """m, the most by which any point misses the room's surface."""
    return np.abs(np.minimum(points - ROOM[0], ROOM[1] - points).min(axis=1)).max()


def positions(cloud):
    return cloud.points + cloud.origin


def udp_frame(payload, port, source="10.0.0.7"):
    udp = dpkt.udp.UDP(sport=port, dport=port, ulen=8 + len(payload), data=payload)
    ip = dpkt.ip.IP(src=socket.inet_aton(source), dst=bytes([10, 0, 0, 1]), p=dpkt.ip.IP_PROTO_UDP, data=udp)
    return bytes(dpkt.ethernet.Ethernet(data=ip))


def write_pcap(path, packets, writer=dpkt.pcap.Writer, wrap=lambda frame: frame, **options):
    """Each packet is its time from the start, its bytes, its port, and perhaps its source."""
    with path.open("wb") as file:
        records = writer(file, snaplen=65535, **options)
        for time, *datagram in packets:
            records.writepkt(wrap(udp_frame(*datagram)), HOST_START + time)
    return path


class BagWriter:
    """A ROS 1 bag if the name ends in .bag, and otherwise a ROS 2 folder."""

    def __init__(self, path):
        self.ros1 = path.suffix == ".bag"
        self._store = typesys.get_typestore(typesys.Stores.ROS1_NOETIC if self.ros1 else typesys.Stores.ROS2_HUMBLE)
        for name, text in MESSAGES.items():
            self._store.register(typesys.get_types_from_msg(text, name))
        self.types = self._store.types
        self._writer = rosbag1.Writer(path) if self.ros1 else rosbag2.Writer(path)
        self._topics = {}

    def __enter__(self):
        self._writer.open()
        return self

    def __exit__(self, *error):
        self._writer.close()

    def stamp(self, time):
        return self.types["builtin_interfaces/msg/Time"](*divmod(int(HOST_START) * 10**9 + round(time * 1e9), 10**9))

    def write(self, topic, time, message):
        kind = message.__msgtype__
        if topic not in self._topics:
            self._topics[topic] = self._writer.add_connection(topic, kind, typestore=self._store)
        serialize = self._store.serialize_ros1 if self.ros1 else self._store.serialize_cdr
        self._writer.write(self._topics[topic], round((HOST_START + time) * 1e9), serialize(message, kind))


def command(*arguments, without=None, **options):
    """Runs the wayscan command, as if the module `without` were not installed."""
    hide = f"sys.modules[{without!r}] = None; " if without else ""
    code = f"import runpy, sys; {hide}runpy.run_module('wayscan', run_name='__main__')"
    words = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=False, **options)


def summary_of(*arguments):
    done = command(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)

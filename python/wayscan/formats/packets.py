"""Where the C++ library enters for raw packets. It finds the stream, and hands it to its maker's decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from wayscan.formats.points import Array, Note, Points
from wayscan.formats.streams import Bag, Topic


@dataclass(frozen=True)
class PacketInput:
    path: Path
    bag: Bag | None
    """None for a capture."""
    topic: str
    metadata: Path | None
    require: Callable[[str], None]
    """Raises the library's refusal unless this extra is installed."""


class Scans(Protocol):
    def __len__(self) -> int: ...

    def read(self, position: int) -> Points: ...


class PacketScans(NamedTuple):
    scans: Scans
    format: str
    topic: str
    topics: list[Topic]
    T_lidar_imu: Array | None = None
    """Only an Ouster has an IMU."""


def open_scans(source: PacketInput, note: Note) -> PacketScans:
    return _open_capture(source, note) if source.bag is None else _open_bag(source, source.bag, note)


def read_imu(source: PacketInput, note: Note) -> Array:
    """Rows of the time in s, the turn rate in rad/s and the acceleration in m/s^2."""
    from wayscan.formats import capture, ouster

    if source.bag is None:
        stream = capture.Capture(source.path, note).imu(source.topic)
    else:
        stream = source.bag.stream(source.path, source.topic)
    return ouster.read_imu(stream, source.bag, source.metadata, note)


def _open_bag(source: PacketInput, bag: Bag, note: Note) -> PacketScans:
    if bag.topic(source.topic)[1].endswith("/VelodyneScan"):
        from wayscan.formats.velodyne import MessageScans

        messages = MessageScans(source.path, bag, source.topic, source.metadata, note)
        return PacketScans(messages, bag.format, source.topic, bag.topics)
    from wayscan.formats.ouster import OusterScans

    scans = OusterScans(bag.stream(source.path, source.topic), bag, source.metadata, note)
    return PacketScans(scans, bag.format, source.topic, bag.topics, scans.T_lidar_imu)


def _open_capture(source: PacketInput, note: Note) -> PacketScans:
    from wayscan.formats.capture import VELODYNE, Capture

    capture = Capture(source.path, note)
    kind, stream = capture.lidar(source.topic)
    if kind == VELODYNE:
        source.require("velodyne")
        from wayscan.formats.velodyne import StreamScans

        return PacketScans(StreamScans(stream, source.metadata, note), "pcap", stream.name, capture.topics)
    source.require("ouster")
    from wayscan.formats.ouster import OusterScans

    scans = OusterScans(stream, None, source.metadata, note)
    return PacketScans(scans, "pcap", stream.name, capture.topics, scans.T_lidar_imu)

"""Which sensors a pcap has. Each stream is named by the sender's address and the port that it sends to."""

import socket
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from wayscan.formats.datagrams import Datagrams
from wayscan.formats.points import Malformed, Note
from wayscan.formats.streams import Packet, Stream, Topic, surveyed

VELODYNE = "Velodyne packets"
OUSTER = "Ouster LiDAR packets"
OUSTER_IMU = "Ouster IMU packets"
OTHER = "UDP"

VELODYNE_BYTES = 1206
VELODYNE_MARKS = (b"\xff\xee", b"\xff\xdd", b"\xff\xcc", b"\xff\xbb")
OUSTER_PORT = 7502
OUSTER_IMU_PORT = 7503
OUSTER_IMU_BYTES = 48
"""In the legacy profile. The others depend on the sensor's settings."""
OUSTER_BYTES_STEP = 16
ETHERNET_BYTES = 1500
"""Other LiDARs keep their packets under this."""
LISTED_STREAMS = 20
"""The busiest. A capture of a whole network may have thousands."""


@dataclass(frozen=True)
class _Flow:
    source: bytes
    port: int
    count: int
    sample: bytes

    @property
    def name(self) -> str:
        return f"{socket.inet_ntoa(self.source)}:{self.port}"

    @property
    def seems_ouster(self) -> bool:
        size = len(self.sample)
        return size % OUSTER_BYTES_STEP == 0 and (size > ETHERNET_BYTES or self.port == OUSTER_PORT)

    def is_named(self, topic: str) -> bool:
        return topic in ("", self.name, *self.name.split(":"))


def _survey(path: Path) -> tuple[list[_Flow], list[str]]:
    """The flows, the busiest first, and the faults of the file."""
    sizes: defaultdict[tuple[bytes, int], Counter[int]] = defaultdict(Counter)
    samples = {}
    datagrams = Datagrams(path)
    for source, port, packet in datagrams:
        sizes[source, port][len(packet.data)] += 1
        samples[source, port, len(packet.data)] = packet.data
    flows = [_Flow(*key, seen.total(), samples[(*key, seen.most_common(1)[0][0])]) for key, seen in sizes.items()]
    faults = [f"it {datagrams.damage}, and what follows is lost"] if datagrams.damage else []
    if datagrams.clipped:
        faults.append(f"only the start of {datagrams.clipped} packets was recorded; pass -s 0 to tcpdump")
    return sorted(flows, key=lambda flow: -flow.count)[:LISTED_STREAMS], faults


class Capture:
    def __init__(self, path: Path, note: Note) -> None:
        self._path = path
        self._flows, faults = surveyed(path, "flows", partial(_survey, path))
        for fault in faults:
            note(f"{path}: {fault}")

    @property
    def topics(self) -> list[Topic]:
        return [(flow.name, self._kind(flow), flow.count) for flow in self._flows]

    def lidar(self, topic: str) -> tuple[str, Stream]:
        """The kind and the stream of the only LiDAR, or of the one that is named. An unknown one may be an Ouster."""
        flow = self._choose(topic, (VELODYNE, OUSTER), "packets of an Ouster or a Velodyne")
        return VELODYNE if self._kind(flow) == VELODYNE else OUSTER, self._stream(flow)

    def imu(self, topic: str) -> Stream:
        return self._stream(self._choose(topic, (OUSTER_IMU,), "packets of an Ouster's IMU"))

    def _kind(self, flow: _Flow) -> str:
        if len(flow.sample) == VELODYNE_BYTES and flow.sample.startswith(VELODYNE_MARKS):
            return VELODYNE
        if flow.seems_ouster:
            return OUSTER
        from_ouster = any(other.seems_ouster and other.source == flow.source for other in self._flows)
        is_imu = flow.port == OUSTER_IMU_PORT or (from_ouster and len(flow.sample) == OUSTER_IMU_BYTES)
        return OUSTER_IMU if is_imu else OTHER

    def _choose(self, topic: str, kinds: tuple[str, ...], what: str) -> _Flow:
        named = [flow for flow in self._flows if flow.is_named(topic)]
        fitting = [flow for flow in named if self._kind(flow) in kinds]
        if topic and not fitting:
            fitting = [flow for flow in named if self._kind(flow) == OTHER]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise Malformed(f"has several streams with {what}; choose one as the topic:{self._table(fitting)}")
        streams = f". Its streams:{self._table(self._flows)}" if self._flows else ", nor any other UDP over IPv4"
        raise Malformed(f"has no {what}{f' on {topic}' if topic else ''}{streams}")

    def _table(self, flows: list[_Flow]) -> str:
        return "".join(f"\n  {f.name}  {self._kind(f)}  {f.count} packets of {len(f.sample)} bytes" for f in flows)

    def _stream(self, flow: _Flow) -> Stream:
        def packets(start: int) -> Iterator[Packet]:
            for source, port, packet in Datagrams(self._path, start):
                if port == flow.port and source == flow.source:
                    yield packet

        return Stream(self._path, flow.name, flow.count, flow.sample, packets)

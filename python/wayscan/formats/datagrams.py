"""The UDP datagrams of a pcap or pcapng file. dpkt reads only the records, as its protocol classes are slow."""

import socket
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple

import dpkt

from wayscan.formats.points import Malformed
from wayscan.formats.streams import Packet

LONGEST_RECORD = 1 << 20
"""Bytes; four times what tcpdump writes at most."""
FRAGMENT_PATIENCE = 1.0
"""s, for the rest of a datagram. Its number comes round again after no less than ten times that."""
ETHERNET = 1
LINK_HEADERS = {0: 4, ETHERNET: 14, 12: 0, 101: 0, 108: 4, 113: 16, 228: 0, 276: 20}
"""Bytes before the IP header, by link type: also loopback, raw IP, and Linux's two for `tcpdump -i any`."""
VLAN_MARKS = (b"\x81\x00", b"\x88\xa8")
VLAN_TAG = 4
IP_HEADER = struct.Struct(">BxHHHxBxx4s4s")
UDP_HEADER = struct.Struct(">xxHxxxx")
MORE_FRAGMENTS = 0x2000
FRAGMENT_OFFSET = 0x1FFF
"""In units of 8 bytes."""


class Datagram(NamedTuple):
    source: bytes
    """An IPv4 address."""
    port: int
    """That it was sent to."""
    packet: Packet


class _Damage(Exception):
    pass


class _WholeReads:
    """dpkt takes a short read for a whole record, and believes any length."""

    def __init__(self, file: BinaryIO) -> None:
        self.seek = file.seek
        self._read = file.read

    def read(self, size: int) -> bytes:
        if not 0 <= size <= LONGEST_RECORD:
            raise _Damage("is damaged")
        data = self._read(size)
        if 0 < len(data) < size:
            raise _Damage("is cut short")
        return data


@dataclass
class _Fragments:
    place: int
    time: float
    parts: dict[int, bytes] = field(default_factory=dict)
    size: int | None = None

    def add(self, flags: int, part: bytes) -> bytes | None:
        """Returns the whole once it is there."""
        offset = 8 * (flags & FRAGMENT_OFFSET)
        self.parts[offset] = part
        if not flags & MORE_FRAGMENTS:
            self.size = offset + len(part)
        if self.size is None or sum(map(len, self.parts.values())) != self.size:
            return None
        return b"".join(part for _, part in sorted(self.parts.items()))


class Datagrams:
    """One pass over those sent by IPv4, from a place on. It ends at any damage."""

    def __init__(self, path: Path, start: int = 0) -> None:
        self._path = path
        self._start = start
        self._waiting: dict[tuple[bytes, bytes, int], _Fragments] = {}
        self.damage = ""
        self.clipped = 0
        """Frames of which the recorder kept only the start."""

    def __iter__(self) -> Iterator[Datagram]:
        with self._path.open("rb") as file:
            try:
                records = dpkt.pcap.UniversalReader(_WholeReads(file))
            except (_Damage, ValueError, dpkt.UnpackError):
                raise Malformed("starts as a capture, but its header is damaged or cut short") from None
            link = records.datalink()
            if link not in LINK_HEADERS:
                raise Malformed(f"is a capture of link type {link}, which is not known; record on the Ethernet port")
            place = file.seek(self._start or file.tell())
            try:
                for time, frame in records:
                    if datagram := self._unwrap(place, float(time), frame, _ip_start(frame, link)):
                        yield datagram
                    place = file.tell()
            except (_Damage, dpkt.UnpackError) as error:
                self.damage = f"{error if isinstance(error, _Damage) else 'is damaged'} at byte {place}"

    def _unwrap(self, place: int, time: float, frame: bytes, start: int) -> Datagram | None:
        if len(frame) < start + IP_HEADER.size:
            return None
        version_and_words, length, number, flags, protocol, source, target = IP_HEADER.unpack_from(frame, start)
        version, words = divmod(version_and_words, 16)
        if version != 4 or protocol != socket.IPPROTO_UDP:
            return None
        if len(frame) < start + length:
            self.clipped += 1
            return None
        data: bytes | None = frame[start + 4 * words : start + length]
        if data and flags & (MORE_FRAGMENTS | FRAGMENT_OFFSET):
            key = (source, target, number)
            fragments = self._waiting.get(key) or self._await(key, place, time)
            place, time, data = fragments.place, fragments.time, fragments.add(flags, data)
            if data:
                del self._waiting[key]
        if not data or len(data) < UDP_HEADER.size:
            return None
        return Datagram(source, UDP_HEADER.unpack_from(data)[0], Packet(place, time, data[UDP_HEADER.size :]))

    def _await(self, key: tuple[bytes, bytes, int], place: int, time: float) -> _Fragments:
        """Starts a datagram, and gives up those whose other fragments were dropped."""
        self._waiting = {key: old for key, old in self._waiting.items() if abs(time - old.time) < FRAGMENT_PATIENCE}
        return self._waiting.setdefault(key, _Fragments(place, time))


def _ip_start(frame: bytes, link: int) -> int:
    start = LINK_HEADERS[link]
    while link == ETHERNET and frame[start - 2 : start] in VLAN_MARKS:
        start += VLAN_TAG
    return start

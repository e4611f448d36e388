"""An Ouster's packets, decoded by ouster-sdk. Stamps are on the sensor's clock, which its IMU shares."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from ouster.sdk import core

from wayscan.formats.capture import OUSTER_IMU_BYTES
from wayscan.formats.ouster_metadata import ADVICE, find_metadata, fits_size
from wayscan.formats.points import Array, Malformed, Note, Points, rows_of
from wayscan.formats.streams import Bag, Stream, Sweep, surveyed, usable_sweeps, usual

NANOSECOND = 1e-9
MILLIMETRE = 1e-3
VALID = 1
"""The bit in the status of a column or an IMU reading."""
OPEN_FRAMES = 3
"""How many frames back a late packet still joins its own."""
FRAME_WIDTHS = (512, 1024, 2048)
"""Columns, in the modes that have a wider one."""
RETURNS = (("RANGE", "REFLECTIVITY"), ("RANGE2", "REFLECTIVITY2"))


@dataclass(slots=True)
class _Frame(Sweep):
    start: int = 0
    """The number that the sensor takes at each start, when its settings may change."""
    number: int = 0
    columns: int = 0
    """Up to the highest that was seen."""


def _fill(packet: Any, data: bytes) -> Any:
    packet.buf[:] = np.frombuffer(data, np.uint8, len(packet.buf))
    return packet


def _find_frames(stream: Stream, layout: Any) -> list[_Frame]:
    frames: list[_Frame] = []
    held = core.LidarPacket(layout)
    for packet in stream.packets(0):
        if not fits_size(packet.data, layout.lidar_packet_size):
            continue
        start, number = layout.init_id(packet.data), layout.frame_id(packet.data)
        frame = next((old for old in frames[-OPEN_FRAMES:] if (old.start, old.number) == (start, number)), None)
        if frame is None:
            frames.append(frame := _Frame(packet.place, packet.place, start=start, number=number))
        frame.add(packet)
        columns = layout.packet_header(core.ColHeader.MEASUREMENT_ID, _fill(held, packet.data).buf)
        frame.columns = max(frame.columns, int(columns.max()) + 1)
    return frames


def _of_one_start(frames: list[_Frame], info: Any, stream: Stream, note: Note) -> list[_Frame]:
    """Those that the metadata was fetched for, or else the most."""
    starts = Counter(frame.start for frame in frames)
    start = info.init_id if info.init_id in starts else starts.most_common(1)[0][0]
    if start not in (0, info.init_id):
        note(f"{stream.path}: the metadata is of another start of the sensor, whose settings are taken to be the same")
        info.init_id = start
    if others := len(frames) - starts[start]:
        note(f"{stream.path}: the sensor was restarted, and {others} sweeps that the metadata is not for are left out")
    return [frame for frame in frames if frame.start == start]


def _require_mode(frames: list[_Frame], info: Any) -> None:
    """The packets of all modes have one size, so only their columns show the metadata of another."""
    seen, width = usual([frame.columns for frame in frames]), info.format.columns_per_frame
    first, last = info.format.column_window
    ends_early = len(frames) > 1 and seen in FRAME_WIDTHS and seen <= (last if first <= last else width - 1)
    if seen > width or ends_early:
        raise Malformed(f"its sweeps have {seen} columns, but the metadata is of a mode with {width}; {ADVICE}")


class OusterScans:
    """The sweeps of a stream, with all their returns, in the frame that Ouster calls the sensor's."""

    def __init__(self, stream: Stream, bag: Bag | None, metadata: Path | None, note: Note) -> None:
        self._stream = stream
        self._info = info = find_metadata(stream, bag, metadata, note)
        self._layout = core.PacketFormat(info)
        what = (stream.name, str(info.format.udp_profile_lidar), self._layout.lidar_packet_size)
        frames = surveyed(stream.path, what, partial(_find_frames, stream, self._layout))
        frames = _of_one_start(frames, info, stream, note)
        self._frames = usable_sweeps(frames, stream, note)
        _require_mode(self._frames, info)
        self._to_points = core.XYZLutFloat(info, use_extrinsics=False)
        self.T_lidar_imu = np.array(info.imu_to_sensor_transform)
        self.T_lidar_imu[:3, 3] *= MILLIMETRE

    def __len__(self) -> int:
        return len(self._frames)

    def read(self, position: int) -> Points:
        frame = self._batch(self._frames[position])
        valid = (frame.status & VALID) != 0
        if not valid.any():
            raise Malformed(f"sweep {position} has no valid column")
        stamps = frame.timestamp.astype(np.int64)
        first = int(stamps[valid].min())
        times = (NANOSECOND * (stamps - first)).astype(np.float32)
        returns = [self._points(frame, fields, valid, times) for fields in RETURNS if frame.has_field(fields[0])]
        rows = returns[0] if len(returns) == 1 else np.concatenate(returns)
        return Points(f"Ouster {self._info.prod_line} packets", rows, NANOSECOND * first)

    def _batch(self, wanted: _Frame) -> Any:
        layout = self._layout
        frame, batcher = core.LidarFrame(self._info), core.FrameBatcher(self._info)
        for packet in wanted.read(self._stream):
            if fits_size(packet.data, layout.lidar_packet_size) and layout.frame_id(packet.data) == wanted.number:
                held = _fill(core.LidarPacket(layout), packet.data)
                if batcher.batch(held, frame):
                    break
        return frame

    def _points(self, frame: Any, fields: tuple[str, str], valid: Array, times: Array) -> Array:
        ranges = frame.field(fields[0])
        hits = np.flatnonzero((ranges > 0) & valid)
        rings, columns = np.divmod(hits.astype(np.uint32), np.uint32(frame.w))
        x, y, z = self._to_points(ranges).reshape(-1, 3).take(hits, axis=0).T
        brightness = {"reflectivity": frame.field(fields[1]).take(hits)} if frame.has_field(fields[1]) else {}
        return rows_of(x=x, y=y, z=z, time=times.take(columns), ring=rings.astype(np.uint16), **brightness)


def read_imu(stream: Stream, bag: Bag | None, metadata: Path | None, note: Note) -> Array:
    """Rows of the time in s, the turn rate in rad/s and the acceleration in m/s^2."""
    if fits_size(stream.sample, OUSTER_IMU_BYTES):  # the same in every sensor, so it needs no metadata
        info = core.SensorInfo.from_default(core.LidarMode("1024x10"))
    else:
        info = find_metadata(stream, bag, metadata, note, of_imu=True)
    layout = core.PacketFormat(info)
    held = core.ImuPacket(layout)
    rows = bytearray()
    for packet in stream.packets(0):
        if fits_size(packet.data, layout.imu_packet_size):
            _fill(held, packet.data)
            readings = np.column_stack([NANOSECOND * held.timestamp(), held.gyro(), held.accel()])
            rows += readings[(held.status() & VALID) != 0].tobytes()
    if not rows:
        raise Malformed(f"has no valid IMU reading on {stream.name}")
    return np.frombuffer(rows).reshape(-1, 7)

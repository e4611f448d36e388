"""Finds the JSON that describes an Ouster, without which its packets cannot be decoded."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ouster.sdk import core

from wayscan import FileError
from wayscan.formats.points import Malformed, Note
from wayscan.formats.streams import Bag, Stream

LARGEST_FILE = 1 << 24
"""Bytes; far more than a sensor's metadata with all its zones."""
ADVICE = "name the sensor's JSON with --metadata"


def fits_size(data: bytes, size: int) -> bool:
    """Older versions of the ROS driver add a byte."""
    return len(data) in (size, size + 1)


def _parse(text: bytes) -> Any:
    try:
        info = core.SensorInfo(text.decode("utf-8-sig"))
        core.PacketFormat(info)
    except (RuntimeError, ValueError, IndexError) as error:
        raise Malformed(f"is not an Ouster's metadata ({' '.join(str(error).split())[:200]})") from None
    return info


def _read(file: Path) -> Any:
    try:
        with file.open("rb") as stream:
            return _parse(stream.read(LARGEST_FILE))
    except OSError as error:
        raise Malformed(error.strerror) from None


def _require_fit(info: Any, stream: Stream, of_imu: bool) -> None:
    layout = core.PacketFormat(info)
    size = layout.imu_packet_size if of_imu else layout.lidar_packet_size
    if not fits_size(stream.sample, size):
        raise Malformed(f"describes packets of {size} bytes, but those on {stream.name} have {len(stream.sample)}")
    serial = 0 if of_imu else layout.prod_sn(stream.sample)  # 0 too in the legacy profile
    if serial and info.sn and serial != info.sn:
        raise Malformed(f"is of the sensor {info.sn}, but the packets on {stream.name} are of {serial}")


def _in_bag(bag: Bag, stream: Stream) -> Iterator[tuple[str, bytes]]:
    """The metadata topics in the packets' own namespace."""
    for name, kind, count in bag.topics:
        namespace, _, leaf = name.rpartition("/")
        if count and kind.endswith("/String") and "metadata" in leaf and namespace == stream.name.rpartition("/")[0]:
            yield name, bag.stream(stream.path, name).sample


def _beside(path: Path) -> list[Path]:
    """The JSON files beside a recording, and in its folder if it is one. Those named most like it come first."""
    path = path.absolute()
    files = [*path.parent.glob("*.[jJ][sS][oO][nN]"), *(path.glob("*.[jJ][sS][oO][nN]") if path.is_dir() else ())]
    return sorted(files, key=lambda file: (-_likeness(file, path), file))


def _likeness(file: Path, path: Path) -> int:
    return len(os.path.commonprefix([file.name, path.name]))


def _choose(fitting: list[tuple[Path, Any]], stream: Stream, of_imu: bool) -> tuple[Path, Any]:
    """Among files that all fit: those of the same start of the sensor, and then the one named most alike."""
    start = 0 if of_imu else core.PacketFormat(fitting[0][1]).init_id(stream.sample)
    fitting = [(file, info) for file, info in fitting if start and info.init_id == start] or fitting
    best, best_info = fitting[0]
    for file, info in fitting[1:]:
        if _likeness(file, stream.path) == _likeness(best, stream.path) and info != best_info:
            raise Malformed(f"both {best.name} and {file.name} fit its packets; {ADVICE}")
    return best, best_info


def find_metadata(stream: Stream, bag: Bag | None, named: Path | None, note: Note, of_imu: bool = False) -> Any:
    """The SensorInfo for a stream: from the file that is named, or else the bag, or else a file beside it."""
    if named:
        try:
            info = _read(named)
            _require_fit(info, stream, of_imu)
        except Malformed as error:
            raise FileError(f"{named}: {error}") from None
        return info
    misfits = []
    for name, text in _in_bag(bag, stream) if bag else ():
        try:
            info = _parse(text)
            _require_fit(info, stream, of_imu)
            return info
        except Malformed as error:
            misfits.append(f"\n  {name}: {error}")
    fitting = []
    for file in _beside(stream.path):
        try:
            info = _read(file)
            _require_fit(info, stream, of_imu)
            fitting.append((file, info))
        except Malformed as error:
            misfits.append(f"\n  {file.name}: {error}")
    if not fitting:
        tried = f". These do not fit:{''.join(misfits[:5])}" if misfits else ""
        where = "in it or beside it" if bag else "beside it"
        raise Malformed(f"has an Ouster's packets on {stream.name}, but no metadata for them {where}; {ADVICE}{tried}")
    file, info = _choose(fitting, stream, of_imu)
    if not of_imu:
        note(f"the Ouster's metadata is taken from {file}")
    return info

"""LAZ and COPC, through laspy. Only points are unpacked here; the C++ library reads them as it does plain LAS."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import laspy
import lazrs

from wayscan import FileError
from wayscan.formats.copc import write_copc
from wayscan.formats.points import Malformed, Note

BACKEND = laspy.LazBackend.Lazrs
"""On one thread, like the other readers."""
PIECE = 500_000
"""Points that are copied at a time."""


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (laspy.LaspyException, lazrs.LazrsError, ValueError) as error:
        raise Malformed(f"is damaged or cut short: {error}") from None


class LazPoints:
    """Reads forward only, and starts again to go back: lazrs seeks to wrong points in COPC's uneven chunks."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._reader: Any = None

    def __call__(self, first: int, count: int) -> bytes:
        """The records as plain LAS has them."""
        with _unpacking():
            if self._reader is None or first < self._reader.points_read:
                self.close()
                self._reader = laspy.open(self._path, laz_backend=BACKEND, read_evlrs=False)
            for position in range(self._reader.points_read, first, PIECE):
                self._reader.read_points(min(PIECE, first - position))
            return bytes(self._reader.read_points(count).array.tobytes())

    def close(self) -> None:
        if self._reader is not None:
            self._reader.close()

    __del__ = close


@contextmanager
def _whole_or_nothing(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(path.name + ".partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("w+b") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, lazrs.LazrsError) as error:
        raise FileError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from None


def _pieces(reader: Any) -> Iterator[Any]:
    total = reader.header.point_count
    for first in range(0, total, PIECE):
        with _unpacking():
            points = reader.read_points(PIECE)
        if len(points) < min(PIECE, total - first):
            raise Malformed(f"is cut short: it has {first + len(points)} of its {total} points")
        yield points


def copy(source: Path, target: Path, note: Note) -> None:
    """Into LAS, LAZ or COPC, as the target's name says. Every field and record is kept, but for an old octree."""
    with _unpacking():
        reader = laspy.open(source, laz_backend=BACKEND)
    name = target.name.lower()
    with reader, _whole_or_nothing(target) as file:
        header = reader.header
        for records in (header.vlrs, header.evlrs or []):
            records[:] = [record for record in records if record.user_id != "copc"]
        if name.endswith(".copc.laz"):
            write_copc(file, header, _pieces(reader), note)
            return
        with laspy.LasWriter(file, header, name.endswith(".laz"), BACKEND, closefd=False) as writer:
            for points in _pieces(reader):
                writer.write_points(points)
            if header.evlrs:
                writer.write_evlrs(header.evlrs)

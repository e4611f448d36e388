"""E57, through pye57's binding of libE57Format. Its higher layer would drop the points' times."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from pye57 import ScanHeader, libe57
from pyquaternion import Quaternion

from wayscan.formats.points import Array, Malformed, Note, Points, rows_of

CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ")
SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation")
OPTIONAL = {"intensity": "intensity", "timeStamp": "time"}
PIECE = 1 << 18
"""Points that are read at a time, so that a false count allocates nothing."""
DEFAULT_PERIOD = 0.1
"""s, between scans without stamps, as in every recording."""


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except libe57.E57Exception as error:
        raise Malformed(f"is damaged or cut short: {str(error).strip().splitlines()[0]}") from None


def _number(node: Any, path: str, default: float) -> float:
    """E57 may store any number as a float, an integer or a scaled integer."""
    for name in path.split("/"):
        if not node.isDefined(name):
            return default
        node = node[name]
    return float(node.scaledValue() if isinstance(node, libe57.ScaledIntegerNode) else node.value())


def _pose(scan: ScanHeader) -> Array:
    """T_file_scanner."""
    rotation = [_number(scan.node, f"pose/rotation/{name}", 0) for name in "wxyz"]
    pose: Array = Quaternion(rotation if any(rotation) else [1, 0, 0, 0]).normalised.transformation_matrix
    pose[:3, 3] = [_number(scan.node, f"pose/translation/{name}", 0) for name in "xyz"]
    if not np.isfinite(pose).all():
        raise Malformed("the pose of one of its scans is not finite")
    return pose


class E57Scans:
    """Each scan in its scanner's frame, without the points that are marked as invalid."""

    def __init__(self, path: Path) -> None:
        with _decoding():
            self._file = libe57.ImageFile(str(path), "r")
            self._scans = ScanHeader.from_data3d(self._file.root()["data3D"])
            self.poses = [_pose(scan) for scan in self._scans]
            self._stamps = [_number(scan.node, "acquisitionStart/dateTimeValue", 0) for scan in self._scans]
        if not self._scans:
            raise Malformed("holds no scans")
        if not all(before < after for before, after in pairwise(self._stamps)):
            self._stamps = [DEFAULT_PERIOD * position for position in range(len(self))]

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def __len__(self) -> int:
        return len(self._scans)

    def read(self, position: int) -> Points:
        x, y, z, others = self._columns(position)
        return Points("E57", rows_of(x=x, y=y, z=z, **others), self._stamps[position])

    def _columns(self, position: int) -> tuple[Array, Array, Array, dict[str, Array]]:
        scan = self._scans[position]
        axes = next((axes for axes in (CARTESIAN, SPHERICAL) if set(axes) <= set(scan.point_fields)), None)
        if axes is None:
            raise Malformed(f"scan {position} has no coordinates, but only {', '.join(scan.point_fields)}")
        state = "cartesianInvalidState" if axes == CARTESIAN else "sphericalInvalidState"
        with _decoding():
            fields = self._fields(scan, [name for name in (*axes, *OPTIONAL, state) if name in scan.point_fields])
        if state in fields:
            fields = {name: values[fields[state] == 0] for name, values in fields.items()}
        others = {ours: fields[name] for name, ours in OPTIONAL.items() if name in fields}
        if axes == CARTESIAN:
            return fields[axes[0]], fields[axes[1]], fields[axes[2]], others
        distance, azimuth, elevation = (fields[name] for name in axes)
        level = distance * np.cos(elevation)
        return level * np.cos(azimuth), level * np.sin(azimuth), distance * np.sin(elevation), others

    def _fields(self, scan: ScanHeader, names: list[str]) -> dict[str, Array]:
        piece = np.empty((len(names), PIECE))
        pieces = [piece[:, :0]]
        if scan.point_count > 0:
            buffers = libe57.VectorSourceDestBuffer()
            for name, values in zip(names, piece, strict=True):
                buffers.append(libe57.SourceDestBuffer(self._file, name, values, PIECE, True, True))
            reader = scan.points.reader(buffers)
            try:
                while count := reader.read():
                    pieces.append(piece[:, :count].copy())
            finally:
                reader.close()
        return dict(zip(names, np.concatenate(pieces, axis=1), strict=True))


def read_cloud(path: Path, note: Note) -> Points:
    """All scans at their poses. Only a single one keeps its times."""
    scans = E57Scans(path)
    parts = []
    for position, pose in enumerate(scans.poses):
        rows = scans.read(position).rows
        rows["x"], rows["y"], rows["z"] = pose[:3, :3] @ [rows["x"], rows["y"], rows["z"]] + pose[:3, 3:]
        parts.append(rows)
    if len(parts) == 1:
        return Points("E57", parts[0], viewpoint=None if np.array_equal(pose, np.eye(4)) else pose)
    note(f"{path}: its {len(parts)} scans are joined at their poses")
    columns = {axis: np.concatenate([rows[axis] for rows in parts]) for axis in "xyz"}
    lit = ["intensity" in (rows.dtype.names or ()) for rows in parts]
    if any(lit):
        columns["intensity"] = np.concatenate(
            [rows["intensity"] if has else np.zeros(len(rows)) for rows, has in zip(parts, lit, strict=True)]
        )
    return Points(f"E57, {len(parts)} scans", rows_of(**columns))

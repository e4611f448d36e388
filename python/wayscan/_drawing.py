"""What the view shows of a job. Map and path are sent in pieces, so the work for a scan does not grow with the run."""

from array import array
from typing import Any

import numpy as np
import rerun as rr
from numpy.typing import NDArray

from wayscan import JobScan, Loop, PointCloud, Scan

Array = NDArray[Any]

SCAN_POINTS = 20_000
"""At most, of each scan: enough to see its shape."""
SCANS_PER_PIECE = 10
"""Of the map. A window slows down with the number of pieces."""
POSES_PER_PIECE = 100
CELLS_PER_RANGE = 50
"""The map's cells are this share of the first scan's median range: 0.2 m on a road, and 5 cm in a room."""
KEPT_CELL_BITS = 21
"""So many cells are remembered, in 16 MB. One that was forgotten is only drawn again."""
CELL_PRIMES = np.array([73_856_093, 19_349_669_000_003, 83_492_791_000_000_007], np.uint64)
MIXER = np.uint64(0x9E3779B97F4A7C15)
FAR = 8192.0
"""m. Rerun has only floats, so a world that lies further out is moved to the origin."""
STATUS_COLOURS = {"tracking": (60, 180, 75), "coasting": (245, 160, 0), "lost": (230, 25, 75)}
STATUS_LEVELS = {"tracking": 2, "coasting": 1, "lost": 0}
LOOP_COLOUR = (240, 50, 230)
SCAN_COLOUR = (255, 255, 255)
HEIGHT_COLOURS = np.array([(40, 60, 140), (40, 150, 160), (220, 220, 110)])
"""From the lowest points to the highest."""
THIN = rr.Radius.ui_points(0.75)
THICK = rr.Radius.ui_points(2.0)


def _sample(cloud: PointCloud, most: int) -> Array:
    """Valid points, at random, as every Nth of a sweep may all be of one beam."""
    points = np.asarray(cloud.points)
    if len(points) > most:
        points = points[np.random.default_rng(0).integers(len(points), size=most)]
    placed = points + cloud.origin
    valid: Array = placed[np.isfinite(placed).all(axis=1) & placed.any(axis=1)]
    return valid


class _Map:
    """One point for each cell, coloured by height."""

    def __init__(self, stream: rr.RecordingStream) -> None:
        self._stream = stream
        self._seen = np.zeros(1 << KEPT_CELL_BITS, np.uint64)
        self._waiting: list[Array] = []
        self._pieces = 0
        self._heights: Array | None = None
        self.cell_size = 0.0

    def add_new(self, points: Array) -> None:
        cells = np.floor(points / self.cell_size).astype(np.int64).view(np.uint64)
        keys, first = np.unique(cells @ CELL_PRIMES, return_index=True)
        slots = (keys * MIXER) >> np.uint64(64 - KEPT_CELL_BITS)
        self.add(points[first[self._seen[slots] != keys]])
        self._seen[slots] = keys

    def add(self, points: Array) -> None:
        self._waiting.append(points)
        if len(self._waiting) == SCANS_PER_PIECE:
            self.send()

    def send(self) -> None:
        points = np.concatenate([np.empty((0, 3)), *self._waiting])
        self._waiting.clear()
        if not len(points):
            return
        if self._heights is None:
            low, high = np.percentile(points[:, 2], [2, 98])
            self._heights = np.linspace(low, high, len(HEIGHT_COLOURS))
        colours = np.column_stack([np.interp(points[:, 2], self._heights, part) for part in HEIGHT_COLOURS.T])
        self._stream.log(f"world/map/{self._pieces}", rr.Points3D(points, colors=colours.astype(np.uint8), radii=THIN))
        self._pieces += 1

    def clear(self) -> None:
        self._stream.log("world/map", rr.Clear(recursive=True))
        self._seen[:] = 0


class Drawing:
    """Its timeline `step` counts the scans of all passes."""

    def __init__(self, stream: rr.RecordingStream) -> None:
        self._stream = stream
        self._map = _Map(stream)
        self._map_is_known = False
        self._origin: Array | None = None
        self._steps = 0
        self._status = ""
        self._positions = array("d")
        """x, y and z of each scan of this pass, for the loops."""
        self._path: list[tuple[Array, str]] = []
        self._loops: list[tuple[int, int]] = []

    def add_known_map(self, part: PointCloud) -> None:
        self._map_is_known = True
        self._stream.set_time("step", sequence=0)
        if len(points := _sample(part, len(part.points))):
            self._map.add(points - self._origin_near(points[0]))

    def add_scan(self, scan: Scan, placed: JobScan) -> None:
        if placed.index == 0:
            self._start_pass(placed.stage)
        self._stream.set_time("step", sequence=self._steps)
        self._steps += 1
        rotation, position = placed.T_world_sensor[:3, :3], placed.T_world_sensor[:3, 3]
        position = position - self._origin_near(position)
        points = _sample(scan.cloud, SCAN_POINTS)
        self._stream.log("world/sensor", rr.Transform3D(translation=position, mat3x3=rotation))
        self._stream.log("world/sensor/scan", rr.Points3D(points, colors=SCAN_COLOUR, radii=THIN))
        self._add_status(placed)
        self._add_position(position, placed)
        if not self._map_is_known and placed.status != "lost" and len(points):
            self._map.cell_size = self._map.cell_size or np.median(np.linalg.norm(points, axis=1)) / CELLS_PER_RANGE
            self._map.add_new(points @ rotation.T + position)

    def set_loops(self, loops: list[Loop]) -> None:
        self._stream.set_time("step", sequence=max(self._steps - 1, 0))
        self._loops = [(loop.from_scan, loop.to_scan) for loop in loops]
        self._say(f"{len(loops)} loops are closed")
        self._send_loops()

    def finish(self) -> None:
        self._stream.set_time("step", sequence=max(self._steps - 1, 0))  # each thread has its own
        self._map.send()

    def _say(self, text: str, level: str = "INFO") -> None:
        self._stream.log("events", rr.TextLog(text, level=level))

    def _origin_near(self, first: Array) -> Array:
        if self._origin is None:
            self._origin = np.where(np.abs(first) > FAR, np.round(first), 0)
            if self._origin.any():
                self._say(f"the view's origin is at {self._origin.tolist()}")
        return self._origin

    def _start_pass(self, stage: str) -> None:
        """A second pass replaces the drawing of the first, with the poses that the loops have corrected."""
        self.finish()
        self._stream.set_time("step", sequence=self._steps)
        self._stream.log("world", rr.ViewCoordinates.RIGHT_HAND_Z_UP, static=True)
        self._say(f"{stage} starts")
        if self._steps > 0:
            self._map.clear()
            for entity in ("world/path", "world/loops"):
                self._stream.log(entity, rr.Clear(recursive=True))
        self._positions, self._path = array("d"), []

    def _add_status(self, placed: JobScan) -> None:
        self._stream.log("status", rr.Scalars(STATUS_LEVELS[placed.status]))
        if placed.status != self._status:
            self._status = placed.status
            self._say(f"scan {placed.index} is {placed.status}", "INFO" if placed.status == "tracking" else "WARN")

    def _add_position(self, position: Array, placed: JobScan) -> None:
        self._positions.extend(position)
        if self._map_is_known and placed.status == "lost" and not self._path:
            return  # until it is first found, it has no place on the map
        piece, within = divmod(placed.index, POSES_PER_PIECE)
        self._path = [*(self._path if within else self._path[-1:]), (position, placed.status)]
        places = np.array([place for place, _ in self._path])
        colours = [STATUS_COLOURS[status] for _, status in self._path[1:]]
        steps = np.stack([places[:-1], places[1:]], axis=1)
        self._stream.log(f"world/path/{piece}", rr.LineStrips3D(steps, colors=colours, radii=THICK))
        if any(later == placed.index for _, later in self._loops):
            self._send_loops()

    def _send_loops(self) -> None:
        """Those whose scans this pass has placed."""
        placed = len(self._positions) // 3
        lines = [
            [self._positions[3 * i : 3 * i + 3].tolist() for i in loop] for loop in self._loops if loop[1] < placed
        ]
        self._stream.log("world/loops", rr.LineStrips3D(lines, colors=LOOP_COLOUR, radii=THICK))

"""Reads the benchmarks' drives, and scores poses, without wayscan's own code."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
KITTI_ELEVATION_OFFSET = np.radians(0.205)


@dataclass
class Scan:
    points: Array
    times: Array
    """From 0 to 1 over the sweep, or empty."""


@dataclass
class Drive:
    name: str
    folder: Path
    files: list[Path]
    truth: Array
    kitti: bool = True
    """The peers are then given the known elevation offset."""

    def scans(self, stride: int = 1) -> Iterator[Scan]:
        return (read_scan(path, self.kitti) for path in self.files[::stride])


def data_folder() -> Path:
    if "WAYSCAN_DATA" not in os.environ:
        sys.exit("This benchmark needs real drives: set WAYSCAN_DATA (see docs/development.md).")
    return Path(os.environ["WAYSCAN_DATA"])


def real_drives() -> list[Drive]:
    data = data_folder()
    folders = {"0013": "kitti_raw/2011_09_26/2011_09_26_drive_0013_sync", "01": "kitti/sequences/01"}
    return [
        Drive(name, data / path, sorted((data / path).rglob("*.bin")), read_poses(data / f"truth/{name}.txt"))
        for name, path in folders.items()
    ]


def long_runs() -> list[Drive]:
    folders = [data_folder() / "runs" / name for name in ("kitti00", "orchard-a", "hku-1")]
    return [
        Drive(run.name, run, sorted(run.glob("scans/*.bin")), read_poses(run / "reference.txt"), run.name == "kitti00")
        for run in folders
    ]


def read_scan(path: Path, kitti: bool = True) -> Scan:
    """A .bin, with the elevation offset applied if it is KITTI's, or a .pcd from the simulator."""
    if path.suffix == ".pcd":
        rows = np.frombuffer(path.read_bytes().split(b"DATA binary\n", 1)[1], "f4").reshape(-1, 5).astype(float)
        return Scan(rows[:, :3].copy(), (rows[:, 4] - rows[:, 4].min()) / np.ptp(rows[:, 4]))
    x, y, z, _ = np.fromfile(path, "f4").reshape(-1, 4).astype(float).T
    if not kitti:
        return Scan(np.column_stack([x, y, z]), np.empty(0))
    flat = np.hypot(x, y)
    cosine, sine = np.cos(KITTI_ELEVATION_OFFSET), np.sin(KITTI_ELEVATION_OFFSET)
    shrink = cosine - sine * z / flat
    return Scan(np.column_stack([x * shrink, y * shrink, z * cosine + flat * sine]), np.empty(0))


def read_poses(path: Path) -> Array:
    rows = np.loadtxt(path, ndmin=2).reshape(-1, 3, 4)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3] = rows
    return poses


def read_tum(path: Path) -> Array:
    rows = np.loadtxt(path, ndmin=2)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, :3] = Rotation.from_quat(rows[:, 4:]).as_matrix()
    poses[:, :3, 3] = rows[:, 1:4]
    return poses


def travelled(poses: Array) -> Array:
    return np.asarray(np.r_[0, np.cumsum(np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1))])


def aligned_rmse(truth: Array, estimate: Array) -> float:
    """Of the positions, after the best rigid fit."""
    true, found = (poses[:, :3, 3] - poses[:, :3, 3].mean(axis=0) for poses in (truth, estimate))
    left, _, right = np.linalg.svd(true.T @ found)
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    return float(np.sqrt(np.mean(np.sum((found @ rotation.T - true) ** 2, axis=1))))


def drift_percent(
    truth: Array, estimate: Array, kitti: bool = False, stretch: int = 50, rotation: bool = False
) -> float:
    """The mean error over every stretch (m), or KITTI's metric, per 100 m: in metres, or of rotation in degrees."""
    way = travelled(truth)
    errors = []
    for length in range(100, 801, 100) if kitti else [stretch]:
        start = np.arange(0, len(truth), 10 if kitti else 1)
        end = np.searchsorted(way, way[start] + length, side="right")
        start, end = start[end < len(truth)], end[end < len(truth)]
        error = np.linalg.inv(estimate[end]) @ estimate[start] @ np.linalg.inv(truth[start]) @ truth[end]
        distance = length if kitti else way[end] - way[start]
        cosine = np.clip((np.trace(error, axis1=1, axis2=2) - 2) / 2, -1, 1)
        errors.append(
            (np.degrees(np.arccos(cosine)) if rotation else np.linalg.norm(error[:, :3, 3], axis=1)) / distance
        )
    return 100 * float(np.concatenate(errors).mean())

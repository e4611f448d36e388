"""Pairs of real scans: registration with and without a guess, and phase correlation beside OpenCV's."""

import argparse
import ctypes
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import small_gicp
from scipy.spatial.transform import Rotation

from program import print_table, run_json
from recordings import Array, Drive, read_scan, real_drives

Pair = tuple[Array, Array, Array]
"""Target points, source points and the true T_target_source."""


def pose_of(rotation_vector: Array, translation: Array) -> Array:
    return np.block([[Rotation.from_rotvec(rotation_vector).as_matrix(), translation[:, None]], [np.eye(4)[3]]])


def errors(truth: Array, found: Array) -> tuple[float, float]:
    """In metres and degrees."""
    error = np.linalg.inv(truth) @ found
    return float(np.linalg.norm(error[:3, 3])), float(np.degrees(Rotation.from_matrix(error[:3, :3]).magnitude()))


def draw_pairs(drive: Drive, count: int, reach: float, random: np.random.Generator) -> Iterator[Pair]:
    """Evenly from all pairs of different scans that are at most `reach` m apart."""
    positions = drive.truth[:, :3, 3]
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    for i, j in random.choice(np.argwhere((distances > 0) & (distances <= reach)), count, replace=False):
        yield (
            read_scan(drive.files[i]).points,
            read_scan(drive.files[j]).points,
            np.linalg.inv(drive.truth[i]) @ drive.truth[j],
        )


def gicp(target: Array, source: Array, guess: Array, cell: float = 0.25, kind: str = "GICP") -> Array:
    found = small_gicp.align(target, source, guess, registration_type=kind, downsampling_resolution=cell, num_threads=1)
    return np.asarray(found.T_target_source)


def register(program: Path, target: Array, source: Array) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        for name, points in (("a", target), ("b", source)):
            np.c_[points, np.zeros(len(points))].astype("f4").tofile(f"{folder}/{name}.bin")
        return run_json(program, "register", f"{folder}/a.bin", f"{folder}/b.bin")


def without_guess(program: Path, drives: list[Drive], random: np.random.Generator) -> None:
    """The second reference is small_gicp started at the truth: it shows where the truth itself is off."""
    rows = []
    for drive in drives:
        passed = []
        for target, source, truth in draw_pairs(drive, 150, 30, random):
            turn = pose_of(np.array([0, 0, random.uniform(-np.pi, np.pi)]), np.zeros(3))
            result = register(program, target, source @ turn[:3, :3].T)
            limits = (0.3 + 0.015 * np.linalg.norm(truth[:3, 3]), 1)
            found, refined = np.array(result["T_target_source"]) @ turn, gicp(target, source, truth)
            close = [
                np.all(np.less(errors(a, b), limits)) for a, b in ((truth, found), (refined, found), (truth, refined))
            ]
            converged = result["status"] == "converged"
            passed.append([converged and close[0], converged and close[1], close[2]])
        rows.append([drive.name, *(f"{share:.1%}" for share in np.mean(passed, axis=0))])
    print_table(["150 pairs", "wayscan agrees with the truth", "with small_gicp", "small_gicp with the truth"], rows)

    places = [
        [read_scan(drive.files[i]).points for i in random.integers(len(drive.files), size=50)] for drive in drives
    ]
    accepted = sum(register(program, a, b)["status"] == "converged" for a, b in zip(*places, strict=True))
    print(f"Pairs of different places that were accepted: {accepted} of 50.\n")


def address(array: Any) -> ctypes.c_void_p:  # noqa: ANN401 (arrays of any type)
    return ctypes.c_void_p(array.ctypes.data)


def with_guess(bridge: ctypes.CDLL, drives: list[Drive], random: np.random.Generator) -> None:
    def ours(target: Array, source: Array, guess: Array) -> Array:
        a, b, pose = target.astype("f4"), source.astype("f4"), guess.copy()
        bridge.align_pair(address(a), len(a), address(b), len(b), address(pose))
        return pose

    methods: dict[str, Callable[[Array, Array, Array], Array]] = {"wayscan align": ours}
    for kind, cell in (("GICP", 0.25), ("GICP", 0.5), ("GICP", 1.0), ("PLANE_ICP", 0.5), ("VGICP", 0.5)):
        methods[f"small_gicp {kind}, {cell} m cells"] = partial(gicp, cell=cell, kind=kind)
    results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in methods}
    for drive in drives:
        for target, source, truth in draw_pairs(drive, 40, 3, random):
            guess = truth @ pose_of(random.normal(0, np.radians(0.5), 3), random.normal(0, 0.15, 3))
            for name, method in methods.items():
                start = time.perf_counter()
                found = method(target, source, guess)
                results[name].append((1e3 * (time.perf_counter() - start), *errors(truth, found)))
    means = {name: np.mean(rows, axis=0) for name, rows in results.items()}
    print_table(
        ["80 pairs", "ms", "error, m", "degrees"],
        [[name, f"{a:.1f}", f"{b:.3f}", f"{c:.3f}"] for name, (a, b, c) in means.items()],
    )


def phase_correlation(bridge: ctypes.CDLL, drive: Drive, random: np.random.Generator) -> None:
    def picture(points: Array) -> Any:  # noqa: ANN401
        counts = np.histogram2d(points[:, 1], points[:, 0], 256, [[-64, 64], [-64, 64]])[0]
        return np.ascontiguousarray(counts > 0, "f4")

    cv2.setNumThreads(1)
    results = []
    for path in drive.files:
        points, shift, found = read_scan(path).points, random.uniform(-10, 10, 2), np.zeros(2)
        points = points[points[:, 2] > -1.2]
        target, source = picture(points), picture(points[:, :2] - shift / 2)
        start = time.perf_counter()
        for _ in range(10):
            bridge.find_shift(address(target), address(source), address(found))
        middle = time.perf_counter()
        for _ in range(10):
            theirs = cv2.phaseCorrelate(source, target)[0]
        times = 100 * np.diff([start, middle, time.perf_counter()])
        results.append(np.c_[times, np.linalg.norm([found - shift, theirs - shift], axis=1)])
    medians = zip(("wayscan", "OpenCV"), np.median(results, axis=0), strict=True)
    print_table(
        ["256 x 256 shift", "ms", "error, pixels"],
        [[name, f"{ms:.2f}", f"{error:.3f}"] for name, (ms, error) in medians],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    bridge = ctypes.CDLL(str(program.parent / "benchmarks/libbridge.so"))
    drives, random = real_drives(), np.random.default_rng(1)
    with_guess(bridge, drives, random)
    phase_correlation(bridge, drives[0], random)
    without_guess(program, drives, random)


if __name__ == "__main__":
    main()

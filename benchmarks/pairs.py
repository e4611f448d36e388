"""Pairs of real scans: registration with and without a guess, and phase correlation beside OpenCV's."""

import argparse
import ctypes
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from peers import Match, gicp, kiss_match
from program import print_table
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


def address(array: Any) -> ctypes.c_void_p:  # noqa: ANN401 (arrays of any type)
    return ctypes.c_void_p(array.ctypes.data)


def call(function: Callable[..., int], target: Array, source: Array, guess: Array) -> Match:
    """Of the bridge. The conversion of the arrays is not timed."""
    a, b, pose = target.astype("f4"), source.astype("f4"), guess.copy()
    start = time.perf_counter()
    accepted = function(address(a), len(a), address(b), len(b), address(pose))
    return Match(pose, 1e3 * (time.perf_counter() - start), bool(accepted))


def without_guess(bridge: ctypes.CDLL, drives: list[Drive], random: np.random.Generator, peer_pairs: int) -> None:
    """The second reference is small_gicp started at the truth: it shows where the truth itself is off."""

    def refined(target: Array, source: Array, voxel_size: float, quatro: bool) -> Match:
        coarse = kiss_match(target, source, voxel_size, quatro)
        fine = gicp(target, source, coarse.pose, cell=0.5)
        return Match(fine.pose, coarse.milliseconds + fine.milliseconds, coarse.accepted)

    def ours(target: Array, source: Array) -> Match:
        return call(bridge.register_pair, target, source, np.eye(4))

    alone: dict[str, Callable[[Array, Array], Match]] = {"wayscan register": ours}
    methods = alone | {"KISS-Matcher, its defaults": kiss_match}
    for size in (0.5, 1.0):
        methods[f"Quatro, {size} m, then small_gicp"] = partial(refined, voxel_size=size, quatro=True)
    results: dict[str, list[tuple[float, bool, bool, bool]]] = defaultdict(list)
    for drive in drives:
        for n, (target, unturned, motion) in enumerate(draw_pairs(drive, 150, 30, random)):
            turn = pose_of(np.array([0, 0, random.uniform(-np.pi, np.pi)]), np.zeros(3))
            references = (motion, gicp(target, unturned, motion).pose)
            limits = (0.3 + 0.015 * np.linalg.norm(motion[:3, 3]), 1)
            for name, method in (methods if n < peer_pairs else alone).items():
                match = method(target, unturned @ turn[:3, :3].T)
                truth, local = (bool(np.all(np.less(errors(pose, match.pose @ turn), limits))) for pose in references)
                accepted = match.accepted
                wrong = accepted and not (truth or local)
                score = (match.milliseconds, accepted and truth, accepted and local, wrong)
                if name in alone:
                    results[f"{name}, all pairs"].append(score)
                if n < peer_pairs:
                    results[name].append(score)
    rows = []
    for name, scores in results.items():
        milliseconds, *shares = np.mean(scores, axis=0)
        rows.append([name, str(len(scores)), f"{milliseconds:.1f}", *(f"{share:.1%}" for share in shares)])
    print_table(["", "pairs", "ms", "agrees with the truth", "with small_gicp", "with neither, but accepted"], rows)

    places = [
        [read_scan(drive.files[i]).points for i in random.integers(len(drive.files), size=50)] for drive in drives
    ]
    accepted_pairs = sum(ours(a, b).accepted for a, b in zip(*places, strict=True))
    print(f"Pairs of different places that were accepted: {accepted_pairs} of 50.\n")


def with_guess(bridge: ctypes.CDLL, drives: list[Drive], random: np.random.Generator) -> None:
    methods: dict[str, Callable[[Array, Array, Array], Match]] = {"wayscan align": partial(call, bridge.align_pair)}
    for kind, cell in (("GICP", 0.25), ("GICP", 0.5), ("GICP", 1.0), ("PLANE_ICP", 0.5), ("VGICP", 0.5)):
        methods[f"small_gicp {kind}, {cell} m cells"] = partial(gicp, cell=cell, kind=kind)
    results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in methods}
    for drive in drives:
        for target, source, truth in draw_pairs(drive, 40, 3, random):
            guess = truth @ pose_of(random.normal(0, np.radians(0.5), 3), random.normal(0, 0.15, 3))
            for name, method in methods.items():
                match = method(target, source, guess)
                results[name].append((match.milliseconds, *errors(truth, match.pose)))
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
    parser.add_argument("--peer-pairs", type=int, default=20, help="per drive, for KISS-Matcher, which takes seconds")
    arguments = parser.parse_args()
    bridge = ctypes.CDLL(str(arguments.program.parent / "benchmarks/libbridge.so"))
    drives, random = real_drives(), np.random.default_rng(1)
    with_guess(bridge, drives, random)
    phase_correlation(bridge, drives[0], random)
    without_guess(bridge, drives, random, arguments.peer_pairs)


if __name__ == "__main__":
    main()

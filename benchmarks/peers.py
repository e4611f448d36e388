"""KISS-ICP, GenZ-ICP, KISS-SLAM, KISS-Matcher and small_gicp behind one interface, each on one thread."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import kiss_matcher
import numpy as np
import small_gicp
from genz_icp.config import GenZConfig
from genz_icp.genz_icp import GenZICP
from kiss_icp.config import KISSConfig
from kiss_icp.kiss_icp import KissICP
from kiss_slam.config import KissSLAMConfig
from kiss_slam.slam import KissSLAM
from scipy.spatial.transform import Rotation

from recordings import Array, Scan


@dataclass
class Run:
    poses: Array
    milliseconds: Array
    """Per scan, without reading it."""


@dataclass
class Match:
    pose: Array
    """T_target_source"""
    milliseconds: float
    accepted: bool = True


@contextmanager
def one_core() -> Iterator[None]:
    """For peers that have no working setting for their threads."""
    everywhere = os.sched_getaffinity(0)

    def keep_threads_on(cores: set[int]) -> None:
        for thread in Path("/proc/self/task").iterdir():
            with suppress(ProcessLookupError):  # it has ended since
                os.sched_setaffinity(int(thread.name), cores)

    keep_threads_on({min(everywhere)})
    try:
        yield
    finally:
        keep_threads_on(everywhere)


def timed(scans: Iterable[Scan], step: Callable[[Scan], Array]) -> Run:
    poses, milliseconds = [], []
    for scan in scans:
        start = time.perf_counter()
        pose = step(scan)
        milliseconds.append(1e3 * (time.perf_counter() - start))
        poses.append(pose.copy())
    return Run(np.array(poses), np.array(milliseconds))


def run_kiss_icp(scans: Iterable[Scan], voxel_size: float = 1.0) -> Run:
    """Its default settings. It deskews when points have times, and its pose is then at the sweep's end."""
    config = KISSConfig()
    config.mapping.voxel_size = voxel_size
    config.registration.max_num_threads = 1
    odometry = KissICP(config)

    def step(scan: Scan) -> Array:
        odometry.register_frame(scan.points, scan.times)
        return np.asarray(odometry.last_pose)

    return timed(scans, step)


def run_genz_icp(scans: Iterable[Scan], voxel_size: float) -> Run:
    """Its default settings, without deskewing."""
    config = GenZConfig()
    config.mapping.voxel_size = voxel_size
    odometry = GenZICP(config)

    def step(scan: Scan) -> Array:
        odometry.register_frame(scan.points, None)
        return np.asarray(odometry.last_pose)

    with one_core():
        return timed(scans, step)


def run_kiss_slam(scans: Iterable[Scan], voxel_size: float = 1.0) -> Run:
    """Its default settings, and the final optimization of its own pipeline, which counts to the last scan."""
    config = KissSLAMConfig()
    config.odometry.mapping.voxel_size = voxel_size
    config.odometry.registration.max_num_threads = 1

    def step(scan: Scan) -> Array:
        slam.process_scan(scan.points, scan.times)
        return np.eye(4)

    with one_core():
        slam = KissSLAM(config)
        milliseconds = timed(scans, step).milliseconds
        start = time.perf_counter()
        slam.generate_new_node()
        slam.local_map_graph.erase_last_local_map()
        poses = np.array(slam.fine_grained_optimization()[0])
        milliseconds[-1] += 1e3 * (time.perf_counter() - start)
    return Run(poses, milliseconds)


def kiss_match(target: Array, source: Array, voxel_size: float = 0.3, quatro: bool = False) -> Match:
    """The time is by its own clocks, which leave out its slow conversion of the arrays."""
    with one_core():
        matcher = kiss_matcher.KISSMatcher(kiss_matcher.KISSMatcherConfig(voxel_size, use_quatro=quatro))
        found = matcher.estimate(source.astype("f4"), target.astype("f4"))
    pose = np.eye(4)
    pose[:3] = np.c_[found.rotation, found.translation]
    stages = ("processing", "extraction", "matching", "rejection", "solver")
    return Match(pose, 1e3 * sum(getattr(matcher, f"get_{stage}_time")() for stage in stages), found.valid)


def gicp(target: Array, source: Array, guess: Array, cell: float = 0.25, kind: str = "GICP") -> Match:
    start = time.perf_counter()
    found = small_gicp.align(target, source, guess, registration_type=kind, downsampling_resolution=cell, num_threads=1)
    return Match(np.asarray(found.T_target_source), 1e3 * (time.perf_counter() - start))


def half_a_step_later(poses: Array) -> Array:
    """For scoring KISS-ICP, whose poses hold at the end of the sweep."""
    step = np.linalg.inv(poses[:-1]) @ poses[1:]
    step[:, :3, :3] = Rotation.from_rotvec(Rotation.from_matrix(step[:, :3, :3]).as_rotvec() / 2).as_matrix()
    step[:, :3, 3] /= 2
    return np.asarray(poses[:-1] @ step)


def run_small_gicp(scans: Iterable[Scan]) -> Run:
    """Scan-to-model as in its odometry example, but with a constant-velocity guess, which it needs here."""
    model = small_gicp.GaussianVoxelMap(1.0)
    model.set_lru(horizon=100, clear_cycle=10)
    pose, motion = np.eye(4), np.eye(4)

    def step(scan: Scan) -> Array:
        nonlocal pose, motion
        cloud, _ = small_gicp.preprocess_points(scan.points, 0.25, num_threads=1)
        if model.size() > 0:
            found = small_gicp.align(model, cloud, pose @ motion, num_threads=1).T_target_source
            left, _, right = np.linalg.svd(found[:3, :3])  # rounding would grow through the guess
            found = np.block([[left @ right, found[:3, 3:]], [found[3:]]])
            pose, motion = found, np.linalg.inv(pose) @ found
        model.insert(cloud, pose)
        return pose

    return timed(scans, step)

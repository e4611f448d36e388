"""KISS-ICP and small_gicp behind one interface, each on one thread."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import small_gicp
from kiss_icp.config import KISSConfig
from kiss_icp.kiss_icp import KissICP

from recordings import Array, Scan


@dataclass
class Run:
    poses: Array
    milliseconds: Array
    """Per scan, without reading it."""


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

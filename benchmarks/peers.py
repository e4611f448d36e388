"""KISS-ICP, GenZ-ICP, KISS-SLAM and small_gicp behind one interface, each on one thread."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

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

    everywhere = os.sched_getaffinity(0)  # it has no working setting for its threads
    os.sched_setaffinity(0, {min(everywhere)})
    run = timed(scans, step)
    os.sched_setaffinity(0, everywhere)
    return run


def run_kiss_slam(scans: Iterable[Scan], voxel_size: float = 1.0) -> Array:
    """Its default settings, and the final optimization of its own pipeline."""
    config = KissSLAMConfig()
    config.odometry.mapping.voxel_size = voxel_size
    config.odometry.registration.max_num_threads = 1
    slam = KissSLAM(config)
    for scan in scans:
        slam.process_scan(scan.points, scan.times)
    slam.generate_new_node()
    slam.local_map_graph.erase_last_local_map()
    return np.array(slam.fine_grained_optimization()[0])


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

"""rko-lio, and DLIO as evalio builds it, each on one thread. Both are given the IMU's true extrinsic and clock."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from evalio import types as evalio
from evalio.pipelines import DLIO
from rko_lio.config import LIOConfig
from rko_lio.lio import LIO

from recordings import Array, Drive

PERIOD = 0.1  # s, of a sweep
EPOCH = 1000  # s; neither takes stamps below 0


@dataclass
class TimedRun:
    positions: Array
    milliseconds: float
    """Per scan with its readings, without reading it."""


def sweeps(drive: Drive, beyond: int) -> Iterator[tuple[Array, Array, Array]]:
    """Each scan's points and their stamps, and the IMU's rows up to so many beyond the last."""
    imu = np.loadtxt(drive.folder / "imu.csv", delimiter=",", skiprows=1)
    imu[:, 0] += EPOCH
    given = 0
    for index, scan in enumerate(drive.scans()):
        stamps = EPOCH + PERIOD * (index - 0.5 + scan.times)
        due = int(np.searchsorted(imu[:, 0], stamps.max())) + beyond
        yield scan.points, stamps, imu[given:due]
        given = due


def run_rko_lio(drive: Drive, voxel_size: float, min_beta: float) -> TimedRun:
    """Its poses hold at the end of the sweep. `min_beta` is how firmly it holds on to gravity; -1 is not at all."""
    lio = LIO(LIOConfig(voxel_size=voxel_size, min_beta=min_beta, max_num_threads=1))
    positions, seconds = [], 0.0
    for points, stamps, readings in sweeps(drive, beyond=0):
        nanoseconds = np.round(stamps * 1e9).astype(np.int64)
        start = time.perf_counter()
        for row in readings:
            lio.add_imu_measurement(row[4:], row[1:4], round(row[0] * 1e9))
        lio.register_scan(points, nanoseconds)
        seconds += time.perf_counter() - start
        positions.append(lio.pose()[:3, 3].copy())
    return TimedRun(np.array(positions), 1e3 * seconds / len(positions))


def run_dlio(drive: Drive, beams: int) -> TimedRun:
    """Its defaults, but without the three seconds at rest that they expect."""
    dlio = DLIO()
    dlio.set_imu_params(evalio.ImuParams(rate=200))
    dlio.set_lidar_params(evalio.LidarParams(num_rows=beams, num_columns=1800, min_range=1, max_range=120))
    dlio.set_imu_T_lidar(evalio.SE3.identity())
    dlio.set_params({"imu_calibrate": False, "calibrate_accel": False, "calibrate_gyro": False, "gravity_align": False})
    everywhere = os.sched_getaffinity(0)  # it has no setting for its threads
    os.sched_setaffinity(0, {min(everywhere)})
    dlio.initialize()
    positions, seconds = [np.zeros(3)], 0.0
    for points, stamps, readings in sweeps(drive, beyond=1):
        delays, which = np.unique(stamps - stamps.min(), return_inverse=True)
        durations = [evalio.Duration.from_sec(delay) for delay in delays]
        cloud = [
            evalio.Point(x=x, y=y, z=z, t=durations[i]) for (x, y, z), i in zip(points.tolist(), which, strict=True)
        ]
        scan = evalio.LidarMeasurement(evalio.Stamp.from_sec(stamps.min()), cloud)
        start = time.perf_counter()
        for row in readings:
            dlio.add_imu(evalio.ImuMeasurement(evalio.Stamp.from_sec(row[0]), row[1:4].copy(), row[4:].copy()))
        dlio.add_lidar(scan)
        seconds += time.perf_counter() - start
        estimates = dlio.saved_estimates()
        positions.append(np.array(estimates[-1][1].trans) if estimates else positions[-1])
    os.sched_setaffinity(0, everywhere)
    return TimedRun(np.array(positions[1:]), 1e3 * seconds / (len(positions) - 1))

"""The Python package's time per scan and poses, against the program's and beside the peers' own packages."""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import wayscan

from inertial import RKO_SETTINGS, peer_error
from inertial_peers import run_rko_lio
from peers import run_kiss_icp, run_small_gicp, timed
from program import print_table, run_odometry, simulate
from recordings import Array, Drive, aligned_rmse, drift_percent, real_drives

ROUNDS = 5  # of all ways in turn, so that a slow minute of the machine hits each alike
Timed = tuple[float, Array]  # ms per scan, and the poses


def by_program(program: Path, drive: Drive) -> Timed:
    summary, poses = run_odometry(program, drive.folder, "--no-report")
    return summary["ms_per_scan"], poses


def by_job(drive: Drive) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        poses = wayscan.run_odometry_job(drive.folder, folder, report_enabled=False).trajectory.poses
        return 1e3 * (time.perf_counter() - start) / len(poses), poses


def by_loop(drive: Drive, from_arrays: bool) -> Timed:
    start = time.perf_counter()
    recording = wayscan.open_recording(drive.folder)
    odometry = wayscan.Odometry(elevation_offset=recording.info.elevation_offset)
    if from_arrays:
        stamps = wayscan.read_kitti_stamps(next(drive.folder.glob(stamps_file(drive))))
        arrays = (np.fromfile(file, np.float32).reshape(-1, 4) for file in drive.files)
        steps = [odometry.add(points, stamp) for points, stamp in zip(arrays, stamps, strict=False)]
    else:
        steps = [odometry.add(scan) for scan in recording]
    return 1e3 * (time.perf_counter() - start) / len(steps), np.array([step.T_world_sensor for step in steps])


def stamps_file(drive: Drive) -> str:
    return "times.txt" if (drive.folder / "times.txt").exists() else "velodyne_points/timestamps.txt"


def against_program(program: Path, drive: Drive) -> None:
    ways: dict[str, Callable[[], Timed]] = {
        "the program": lambda: by_program(program, drive),
        "run_odometry_job": lambda: by_job(drive),
        "Odometry.add, from open_recording": lambda: by_loop(drive, from_arrays=False),
        "Odometry.add, from numpy.fromfile": lambda: by_loop(drive, from_arrays=True),
    }
    rounds = [{name: way() for name, way in ways.items()} for _ in range(ROUNDS)]
    ms = {name: float(np.median([results[name][0] for results in rounds])) for name in ways}
    apart = {name: np.abs(poses - rounds[0]["the program"][1]).max() for name, (_, poses) in rounds[0].items()}
    rows = [[name, f"{ms[name]:.2f}", f"{ms[name] / ms['the program']:.2f}", f"{apart[name]:.0e}"] for name in ways]
    print_table([f"{drive.name}, with reading", "ms per scan", "x the program", "poses differ by"], rows)


def against_peers(drive: Drive) -> None:
    """All are given the same float64 arrays, whose elevation is corrected already."""
    odometry = wayscan.Odometry()
    runs = {
        "wayscan": timed(drive.scans(), lambda scan: odometry.add(scan.points).T_world_sensor),
        "KISS-ICP": run_kiss_icp(drive.scans()),
        "small_gicp": run_small_gicp(drive.scans()),
    }
    rows = [
        [name, f"{run.milliseconds.mean():.1f}", f"{drift_percent(drive.truth, run.poses):.2f}"]
        for name, run in runs.items()
    ]
    print_table([f"{drive.name}, without reading", "ms per scan", "drift %"], rows)


def inertial_run(drive: Drive) -> Timed:
    """With each scan's readings, and without reading the files, as for rko-lio."""
    readings: list[Any] = wayscan.read_imu(drive.folder / "imu.csv")[::-1]
    odometry = wayscan.Odometry()
    poses, seconds = [], 0.0
    for scan in wayscan.open_recording(drive.folder):
        start = time.perf_counter()
        while readings and readings[-1].time < scan.time + 0.1:
            odometry.add_imu(readings.pop())
        poses.append(odometry.add(scan).T_world_sensor)
        seconds += time.perf_counter() - start
    return 1e3 * seconds / len(poses), np.array(poses)


def against_rko_lio(program: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        drive = simulate(program, Path(folder), "--length 150 --beams 32")
        ms, poses = inertial_run(drive)
        theirs = [run_rko_lio(drive, *settings) for settings in RKO_SETTINGS]
    best = min(run.milliseconds for run in theirs), min(peer_error(drive.truth, run) for run in theirs)
    results = {"wayscan": (ms, aligned_rmse(drive.truth, poses)), "rko-lio, the best of three settings": best}
    rows = [[name, f"{ms:.1f}", f"{error:.3f}"] for name, (ms, error) in results.items()]
    print_table(["simulated with an IMU, without reading", "ms per scan", "ATE m"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    for drive in real_drives():
        against_program(program, drive)
        against_peers(drive)
    against_rko_lio(program)


if __name__ == "__main__":
    main()

"""LiDAR-inertial odometry beside rko-lio and DLIO on simulated walks and drives, and on real IMUs."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from inertial_peers import PERIOD, TimedRun, run_dlio, run_rko_lio
from program import print_table, run_odometry, share_within_bound, simulate
from recordings import Array, Drive, aligned_rmse, data_folder, read_poses, real_drives

SCENES = {
    "car, 16 beams": (16, "--route town --length 120"),
    "walk, 600 deg/s, 16 beams": (16, "--route walk --swing 600 --length 14"),
    "walk, 200 deg/s, 32 beams": (32, "--route walk --swing 200 --length 14"),
    "walk, 600 deg/s, 64 beams": (64, "--route walk --swing 600 --length 14"),
}
RKO_SETTINGS = ((1.0, 200.0), (1.0, -1.0), (0.5, 200.0))


def peer_error(truth: Array, run: TimedRun) -> float:
    """At the start, the middle or the end of the sweep, whichever suits the peer best."""
    times = PERIOD * np.arange(len(truth))
    path = CubicSpline(times, truth[:, :3, 3])

    def as_poses(positions: Array) -> Array:
        poses = np.tile(np.eye(4), (len(positions) - 2, 1, 1))
        poses[:, :3, 3] = positions[1:-1]
        return poses

    return min(
        aligned_rmse(as_poses(path(times + PERIOD * shift)), as_poses(run.positions)) for shift in (-0.5, 0, 0.5)
    )


def ours(program: Path, drive: Drive, imu: Path | None, output: Path) -> tuple[float, float]:
    """The ATE and the ms per scan, which include reading it."""
    summary, poses = run_odometry(program, drive.folder, f"--imu {imu}" if imu else "", output=output)
    return aligned_rmse(drive.truth, poses), summary["ms_per_scan"]


def cell(error: float, milliseconds: float) -> str:
    return f"{error:.3f} m, {milliseconds:.1f} ms"


def simulated_row(program: Path, folder: Path, scene: str, seed: int, with_dlio: bool) -> list[str]:
    beams, flags = SCENES[scene]
    drive = simulate(program, folder, f"{flags} --beams {beams} --seed {seed}")
    alone = ours(program, drive, None, folder / "alone")
    inertial = ours(program, drive, folder / "imu.csv", folder / "inertial")
    poses = read_poses(folder / "inertial/poses_kitti.txt")
    within = share_within_bound(drive.truth, poses, folder / "inertial/scans.csv")
    runs = [run_rko_lio(drive, *settings) for settings in RKO_SETTINGS]
    rko = min(peer_error(drive.truth, run) for run in runs), min(run.milliseconds for run in runs)
    dlio = run_dlio(drive, beams) if with_dlio else None
    theirs = [cell(*rko), cell(peer_error(drive.truth, dlio), dlio.milliseconds) if dlio else ""]
    row = [scene, cell(*inertial), f"{within:.1%}", cell(*alone), *theirs]
    print(*row, sep="; ", file=sys.stderr)  # a row takes minutes
    return row


def real_rows(program: Path, folder: Path) -> list[list[str]]:
    run = data_folder() / "runs/hku-1"
    kitti = real_drives()[0]
    drives = {run / "imu.csv": Drive(run.name, run, [], read_poses(run / "reference.txt")), kitti.folder: kitti}
    return [
        [drive.name, cell(*ours(program, drive, imu, folder)), cell(*ours(program, drive, None, folder))]
        for imu, drive in drives.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--no-dlio", action="store_true", help="leaves DLIO out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rows = [
            simulated_row(arguments.program, folder / str(seed), scene, seed, not arguments.no_dlio)
            for seed, scene in enumerate(SCENES, start=301)
        ]
        print_table(["simulated", "with the IMU", "steps in 95 % bound", "without", "rko-lio", "DLIO"], rows)
        print_table(["real", "with the IMU", "without"], real_rows(arguments.program, folder / "real"))


if __name__ == "__main__":
    main()

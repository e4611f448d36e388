"""Accuracy on three long real runs, beside KISS-ICP, GenZ-ICP and KISS-SLAM with several voxel sizes."""

import argparse
import csv
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from peers import Run, run_genz_icp, run_kiss_icp, run_kiss_slam
from program import print_table, run_json
from recordings import Array, Drive, Scan, aligned_rmse, long_runs, read_poses

PEERS: dict[str, tuple[Callable[[Iterable[Scan], float], Run], tuple[float, ...]]] = {
    "KISS-ICP": (run_kiss_icp, (1.0, 0.5, 2.0, 3.0)),
    "KISS-SLAM": (run_kiss_slam, (1.0, 0.5)),
    "GenZ-ICP": (run_genz_icp, (0.3, 0.5)),
}
"""Each with its voxel sizes in m, the default first."""


def wrong_steps(reference: Array, poses: Array) -> int:
    """Those that are off by over 0.3 m plus a tenth of their length, or by over 3 degrees."""
    true, found = (np.linalg.inv(path[:-1]) @ path[1:] for path in (reference, poses))
    error = np.linalg.inv(found) @ true
    metres, length = (np.linalg.norm(steps[:, :3, 3], axis=1) for steps in (error, true))
    return int(
        np.sum((metres > 0.3 + length / 10) | (Rotation.from_matrix(error[:, :3, :3]).magnitude() > np.radians(3)))
    )


def scores(run: Drive, poses: Array) -> str:
    return f"{aligned_rmse(run.truth, poses):.3g} ({wrong_steps(run.truth, poses)})"


def ours(program: Path, run: Drive, command: str) -> str:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "result"
        run_json(program, command, run.folder, "-o", folder, "--threads=1")
        with (folder / "scans.csv").open() as table:
            tracking = np.mean([row["status"] == "tracking" for row in csv.DictReader(table)])
        return f"{scores(run, read_poses(folder / 'poses_kitti.txt'))}, {tracking:.1%} tracking"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    arguments = parser.parse_args()
    runs = long_runs()
    rows = [[command, *(ours(arguments.program, run, command) for run in runs)] for command in ("odometry", "map")]
    for name in arguments.peers:
        track, sizes = PEERS[name]
        rows += [
            [f"{name}, {size} m", *(scores(run, track(run.scans(), size).poses) for run in runs)] for size in sizes
        ]
    print_table(["ATE, m (wrong steps)", *(run.name for run in runs)], rows)


if __name__ == "__main__":
    main()

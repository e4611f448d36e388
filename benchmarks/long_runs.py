"""Three long real runs, beside KISS-ICP, GenZ-ICP and KISS-SLAM, each peer at the better of two voxel sizes."""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from peers import run_genz_icp, run_kiss_icp, run_kiss_slam
from program import print_table, run_json
from recordings import Array, Scan, aligned_rmse, data_folder, read_poses, read_scan

RUNS = ("kitti00", "orchard-a", "hku-1")
VOXEL_SIZES = (1.0, 0.5)  # m
PEERS: dict[str, Callable[[list[Scan], float], Array]] = {
    "KISS-ICP": lambda scans, voxel_size: run_kiss_icp(scans, voxel_size).poses,
    "GenZ-ICP": lambda scans, voxel_size: run_genz_icp(scans, voxel_size).poses,
    "KISS-SLAM": run_kiss_slam,
}


def wrong_steps(reference: Array, poses: Array) -> int:
    """Those that are off by over 0.3 m plus a tenth of their length, or by over 3 degrees."""
    true, found = (np.linalg.inv(path[:-1]) @ path[1:] for path in (reference, poses))
    error = np.linalg.inv(found) @ true
    metres, length = (np.linalg.norm(steps[:, :3, 3], axis=1) for steps in (error, true))
    return int(
        np.sum((metres > 0.3 + length / 10) | (Rotation.from_matrix(error[:, :3, :3]).magnitude() > np.radians(3)))
    )


def scores(reference: Array, poses: Array, milliseconds: float) -> list[str]:
    return [f"{aligned_rmse(reference, poses):.2f}", str(wrong_steps(reference, poses)), f"{milliseconds:.1f}"]


def ours(program: Path, run: Path, reference: Array, command: str) -> list[str]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "result"
        summary = run_json(program, command, run, "-o", folder, "--threads=1")
        with (folder / "scans.csv").open() as table:
            tracking = np.mean([row["status"] == "tracking" for row in csv.DictReader(table)])
        figures = scores(reference, read_poses(folder / "poses_kitti.txt"), summary["ms_per_scan"])
        return [f"wayscan {command}", *figures, f"{tracking:.1%} tracking"]


def best_of_peer(name: str, run: Path, reference: Array) -> list[str]:
    """The peers are given KITTI's known elevation offset, which wayscan must find."""
    scans = [read_scan(path, kitti=run.name == "kitti00") for path in sorted(run.glob("scans/*.bin"))]
    rows = []
    for voxel_size in VOXEL_SIZES:
        start = time.perf_counter()
        poses = PEERS[name](scans, voxel_size)
        milliseconds = 1e3 * (time.perf_counter() - start) / len(scans)
        rows.append([name, *scores(reference, poses, milliseconds), f"voxels of {voxel_size} m"])
    return min(rows, key=lambda row: float(row[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=RUNS)
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    arguments = parser.parse_args()
    for name in arguments.runs:
        run = data_folder() / "runs" / name
        reference = read_poses(run / "reference.txt")
        rows = [best_of_peer(peer, run, reference) for peer in arguments.peers]
        rows += [ours(arguments.program, run, reference, command) for command in ("odometry", "map")]
        print_table([name, "ATE, m", "wrong steps", "ms per scan", ""], rows)


if __name__ == "__main__":
    main()

"""Runs the wayscan program, and prints results."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from recordings import Array, Drive, read_poses

CHI_SQUARE_95 = 12.592  # for 6 degrees of freedom


def run_json(program: Path, *arguments: str | Path) -> dict[str, Any]:
    done = subprocess.run([program, *arguments, "--json"], capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return dict(json.loads(done.stdout))


def run_odometry(
    program: Path, recording: Path, flags: str = "", threads: int = 1, output: Path | None = None
) -> tuple[dict[str, Any], Array]:
    """The summary and the poses."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = output or Path(temporary)
        summary = run_json(program, "odometry", recording, "-o", folder, f"--threads={threads}", *flags.split())
        return summary, read_poses(folder / "poses_kitti.txt")


def median_run(
    program: Path, command: str, recording: Path, *flags: str, threads: int = 1
) -> tuple[dict[str, Any], Array]:
    """The summary and the poses of the middle one of three runs, which are short enough for noise to matter."""
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary) / "result"
            summary = run_json(program, command, recording, "-o", folder, f"--threads={threads}", *flags)
            runs.append((summary, read_poses(folder / "poses_kitti.txt")))
    return sorted(runs, key=lambda run: run[0]["ms_per_scan"])[1]


def read_covariances(table: Path) -> Array:
    """From a scans.csv."""
    rows = np.genfromtxt(table, delimiter=",", names=True)
    upper = np.column_stack([rows[name] for name in rows.dtype.names or () if name.startswith("cov_")])
    covariance = np.zeros((len(upper), 6, 6))
    row, column = np.triu_indices(6)
    covariance[:, row, column] = covariance[:, column, row] = upper
    return covariance


def share_within_bound(truth: Array, estimate: Array, table: Path) -> float:
    """Of the step errors, how many lie inside the 95 % bound of their covariance.

    The truth is known at the stamps, so a sweep whose middle is elsewhere, as it began in the sky, is left out.
    """
    rows = np.genfromtxt(table, delimiter=",", names=True)
    at_stamp = np.abs(rows["time"] - rows["header_stamp"]) < 1e-4
    covariance = read_covariances(table)[1:]
    error = np.linalg.inv(estimate[1:]) @ estimate[:-1] @ np.linalg.inv(truth[:-1]) @ truth[1:]
    tangent = np.c_[error[:, :3, 3], Rotation.from_matrix(error[:, :3, :3]).as_rotvec()]
    inside = np.einsum("ni,nij,nj->n", tangent, np.linalg.inv(covariance), tangent) < CHI_SQUARE_95
    return float(np.mean(inside[at_stamp[1:] & at_stamp[:-1]]))


def simulate(program: Path, folder: Path, flags: str) -> Drive:
    """A folder that has scans already is taken as it is."""
    if not (folder / "scans").exists():
        run_json(program, "simulate", "-o", folder, *flags.split())
    return Drive(folder.name, folder, sorted(folder.glob("scans/*.pcd")), read_poses(folder / "truth_kitti.txt"))


def peak_megabytes(program: Path, *arguments: str | Path) -> float:
    done = subprocess.run(["time", "-f", "%M", program, *arguments], capture_output=True, text=True, check=True)
    return int(done.stderr.split()[-1]) / 1024


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)

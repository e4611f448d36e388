"""Speed and drift on two KITTI drives, beside KISS-ICP and small_gicp, on the same scans in the same run."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from peers import run_kiss_icp, run_small_gicp
from program import print_table, run_odometry
from recordings import Array, Drive, drift_percent, real_drives

VARIANTS = {
    "scan-to-map": "",
    "scan-to-map, small objects removed": "--remove-small-objects",
    "srom": "--method srom",
    "srom, small objects kept": "--method srom --keep-small-objects",
    "point-to-point": "--method point-to-point",
}


def median_run(program: Path, drive: Drive, flags: str = "", threads: int = 1) -> tuple[dict[str, Any], Array]:
    """wayscan's runs are short enough for noise to matter, so this takes the middle one of three."""
    runs = [run_odometry(program, drive.folder, flags, threads) for _ in range(3)]
    return sorted(runs, key=lambda run: run[0]["ms_per_scan"])[1]


def compare(program: Path, drive: Drive) -> None:
    peers = {"KISS-ICP": run_kiss_icp(drive.scans()), "small_gicp": run_small_gicp(drive.scans())}
    results = {name: (float(run.milliseconds.mean()), run.poses) for name, run in peers.items()}
    runs = {name: median_run(program, drive, flags) for name, flags in VARIANTS.items()}
    runs["scan-to-map, 2 threads"] = median_run(program, drive, threads=2)
    results |= {name: (summary["ms_per_scan"], poses) for name, (summary, poses) in runs.items()}
    rows = [
        [
            name,
            f"{ms:.1f}",
            *(f"{results[peer][0] / ms:.1f}" for peer in peers),
            f"{drift_percent(drive.truth, poses):.3f}",
        ]
        for name, (ms, poses) in results.items()
    ]
    print_table([drive.name, "ms per scan", "x KISS-ICP", "x small_gicp", "drift %"], rows)
    summary, poses = runs["scan-to-map"]
    print(f"Without reading and writing: {summary['processing_ms']} ms.")
    print(f"Two threads give identical poses: {np.array_equal(poses, runs['scan-to-map, 2 threads'][1])}.\n")


def strides(program: Path, drives: list[Drive]) -> None:
    def cell(drive: Drive, method: str, stride: int) -> str:
        summary, poses = run_odometry(program, drive.folder, f"{VARIANTS[method]} --stride {stride}")
        return f"{drift_percent(drive.truth[::stride], poses):.2f} ({summary['lost_scans']})"

    steps = (2, 5, 10, 20)
    methods = ("scan-to-map", "srom", "srom, small objects kept")
    rows = [
        [method, drive.name, *(cell(drive, method, step) for step in steps)] for method in methods for drive in drives
    ]
    print_table(["drift % (lost scans)", "drive", *(f"stride {step}" for step in steps)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    for drive in real_drives():
        compare(program, drive)
    strides(program, real_drives())


if __name__ == "__main__":
    main()

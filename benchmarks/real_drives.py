"""The methods of odometry on two KITTI drives, and with only every Nth scan beside KISS-ICP and small_gicp."""

import argparse
from pathlib import Path

from peers import run_kiss_icp, run_small_gicp
from program import median_run, print_table, run_odometry
from recordings import Drive, drift_percent, real_drives

VARIANTS = {
    "scan-to-map": "",
    "scan-to-map, small objects removed": "--remove-small-objects",
    "srom": "--method srom",
    "srom, small objects kept": "--method srom --keep-small-objects",
    "point-to-point": "--method point-to-point",
}
PEERS = {"KISS-ICP": run_kiss_icp, "small_gicp": run_small_gicp}
STRIDES = (1, 2, 5, 10, 20)


def methods(program: Path, drives: list[Drive]) -> None:
    rows = []
    for name, flags in VARIANTS.items():
        runs = [median_run(program, "odometry", drive.folder, *flags.split()) for drive in drives]
        drifts = [drift_percent(drive.truth, poses) for drive, (_, poses) in zip(drives, runs, strict=True)]
        times = " / ".join(f"{summary['ms_per_scan']:.1f}" for summary, _ in runs)
        rows.append([name, times, " / ".join(f"{drift:.2f}" for drift in drifts)])
    print_table([" / ".join(drive.name for drive in drives), "ms per scan", "drift %"], rows)


def strides(program: Path, drives: list[Drive]) -> None:
    def cell(drive: Drive, method: str, stride: int) -> str:
        if method in PEERS:
            poses, lost = PEERS[method](drive.scans(stride)).poses, 0
        else:
            summary, poses = run_odometry(program, drive.folder, f"{VARIANTS[method]} --stride {stride}")
            lost = summary["lost_scans"]
        return f"{drift_percent(drive.truth[::stride], poses):.2f}" + (f" ({lost} lost)" if lost else "")

    rows = [
        [method, *(" / ".join(cell(drive, method, stride) for drive in drives) for stride in STRIDES)]
        for method in ("scan-to-map", "srom", "srom, small objects kept", *PEERS)
    ]
    counts = [" / ".join(str(len(drive.files[::stride]) - 1) for drive in drives) for stride in STRIDES]
    print_table(["drift %", *(f"N = {stride}" for stride in STRIDES)], [["registrations", *counts], *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    methods(program, real_drives())
    strides(program, real_drives())


if __name__ == "__main__":
    main()

"""The time per scan and the accuracy of odometry on three long real runs, with and without a deadline of 10 ms."""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np

from program import print_table, run_json
from recordings import aligned_rmse, long_runs, read_poses

LIMIT = 20  # ms


def measure(program: Path, run: Path, folder: Path, *command: str | Path) -> list[str]:
    """The error is that of the scans that are not lost."""
    run_json(program, *command, run, "-o", folder, "--threads=1")
    with (folder / "scans.csv").open() as table:
        rows = list(csv.DictReader(table))
    milliseconds = np.array([float(row["ms"]) for row in rows])
    status = np.array([row["status"] for row in rows])
    kept = status != "lost"
    error = aligned_rmse(read_poses(run / "reference.txt")[kept], read_poses(folder / "poses_kitti.txt")[kept])
    slow = f"{np.sum(milliseconds > LIMIT)} of {len(rows)}"
    return [slow, f"{milliseconds.max():.0f}", f"{np.mean(status == 'tracking'):.1%}", f"{error:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    program = parser.parse_args().program
    rows = []
    for run in (drive.folder for drive in long_runs()):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            run_json(program, "map", run, "-o", folder / "map")
            for command in (["odometry"], ["localize", str(folder / "map")]):
                without, within = (
                    measure(program, run, folder / "result", *command, f"--deadline={ms}") for ms in (0, 10)
                )
                rows.append([run.name, command[0], *(f"{a} / {b}" for a, b in zip(without, within, strict=True))])
    print_table(["without / with", "", f"scans over {LIMIT} ms", "slowest, ms", "tracking", "ATE, m"], rows)


if __name__ == "__main__":
    main()

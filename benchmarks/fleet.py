"""`wayscan fleet` on 4 and 40 simulated drives: the time of each step, and the memory of each process.

It needs the Python package with the fleet extra in this environment.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from program import print_table, simulate
from recordings import Array, aligned_rmse, read_poses, read_tum, travelled

DAYS, CUTS, METRES = 4, 10, 2500  # each day's route is cut into so many drives
OVERLAP = 60  # scans, that a drive shares with the next
STEPS = ["mapping", "surveying", "comparing", "matching", "drawing", "tiling", "client"]
ROLES = ["client", "scheduler", "worker", "map"]


def first_pose(day: Path) -> Array:
    """In the frame of day 0, as each day starts at another place."""
    file = day / "truth_day0_tum.txt"
    return np.asarray(read_tum(file)[0]) if file.exists() else np.eye(4)


def make_drives(program: Path, folder: Path) -> dict[Path, Array]:
    """With the true poses of each. They link to their day's scans."""
    drives = {}
    for day in range(DAYS):
        whole = simulate(program, folder / f"day{day}", f"--length {METRES} --seed 77 --beams 16 --day {day}")
        times = (whole.folder / "times.txt").read_text().splitlines(keepends=True)
        for cut in range(CUTS):
            part = slice(cut * len(times) // CUTS, (cut + 1) * len(times) // CUTS + OVERLAP)
            drive = folder / f"drive{day}{cut}"
            drives[drive] = first_pose(whole.folder) @ whole.truth[part]
            if drive.exists():
                continue
            (drive / "scans").mkdir(parents=True)
            (drive / "times.txt").write_text("".join(times[part]))
            (drive / "gnss.csv").symlink_to(whole.folder / "gnss.csv")
            for scan in sorted(whole.folder.glob("scans/*"))[part]:
                (drive / "scans" / scan.name).symlink_to(scan)
    return drives


@contextlib.contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, dict[str, list[int]]]]:
    """A scheduler and two workers on loopback: its address, and the processes by role."""
    contact = folder / "scheduler.json"
    contact.unlink(missing_ok=True)
    shared = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard", f"--scheduler-file={contact}"]
    worker = ["worker", "--nthreads=1", "--no-nanny"]
    started = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *shared], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port=0"], worker, worker)
    ]
    try:
        while not contact.exists() or not contact.read_text().endswith("}"):
            time.sleep(0.1)
        pids = [process.pid for process in started]
        yield json.loads(contact.read_text())["address"], {"scheduler": pids[:1], "worker": pids[1:]}
    finally:
        for process in started:
            process.kill()
            process.wait()


def peak_so_far(pid: int) -> float:
    """MB, or 0 for a process that has ended."""
    with contextlib.suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return 0


def run_fleet(drives: list[Path], output: Path, flags: list[str]) -> tuple[dict[str, Any], dict[str, float]]:
    peaks: dict[str, float] = defaultdict(float)
    with cluster(output.parent) as (address, pids):
        arguments = ["fleet", *map(str, drives), "-o", str(output), "--scheduler", address, *flags]
        client = subprocess.Popen([sys.executable, "-m", "wayscan", *arguments], stdout=subprocess.DEVNULL)
        while client.poll() is None:
            mappers = [child.pid for pid in pids["worker"] for child in psutil.Process(pid).children()]
            for role, members in (pids | {"client": [client.pid], "map": mappers}).items():
                peaks[role] = max([peaks[role], *map(peak_so_far, members)])
            time.sleep(0.2)
    return json.loads((output / "fleet.json").read_text()), peaks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the drives (6 GB) here for next time")
    arguments = parser.parse_args()
    results: list[list[str]] = []
    times, memory = [], []
    with tempfile.TemporaryDirectory() as temporary:
        truths = make_drives(arguments.program, Path(arguments.keep or temporary).absolute())
        for count, flags in ((4, []), (40, []), (40, ["--gnss={drive}/gnss.csv"])):
            name = f"{count} drives" + (", GNSS" if flags else "")
            output = Path(temporary) / f"map{len(results)}"
            summary, peaks = run_fleet(list(truths)[:count], output, flags)
            kept = [truths[Path(entry["drive"])] for entry in summary["drives"]]
            way = sum(travelled(truth)[-1] for truth in kept)
            error = aligned_rmse(np.concatenate(kept), read_poses(output / "poses_kitti.txt"))
            files = {file.stat().st_ino: file.stat().st_size for file in Path(f"{output}.work").rglob("*")}
            counts = [len(summary["left_out"]), summary["pairs_matched"], summary["loops"], summary["tiles"]]
            results.append([name, f"{way / 1e3:.1f}", *map(str, counts), f"{error:.3f}"])
            times.append([name, *(f"{summary['seconds'].get(step, 0):.1f}" for step in STEPS)])
            memory.append([name, *(f"{peaks[role]:.0f}" for role in ROLES), f"{sum(files.values()) / 1e6:.0f}"])
    print_table(["", "km", "left out", "pairs matched", "loops", "tiles", "ATE, m"], results)
    print_table(["s", *STEPS], times)
    print_table(["peak MB", *ROLES, "work folder"], memory)


if __name__ == "__main__":
    main()

"""Maps that last, on the three long real runs: localizing on them, merging them, and what they cost."""

import argparse
import csv
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from program import peak_megabytes, print_table, run_json
from recordings import aligned_rmse, data_folder, long_runs, read_poses

QUICK = ("--threads=1", "--no-boundaries", "--no-report")


def odd_on_even(program: Path, run: Path, folder: Path) -> list[str]:
    """`folder/all` has the mapping run over all scans, which is the reference."""
    run_json(program, "map", run, "-o", folder / "even", "--poses", folder / "all/poses_tum.txt", "--stride=2", *QUICK)
    summary = run_json(
        program, "localize", folder / "even", run, "-o", folder / "odd", "--first=1", "--stride=2", "--threads=1"
    )
    with (folder / "odd/scans.csv").open() as table:
        tracking = np.array([row["status"] == "tracking" for row in csv.DictReader(table)])
    apart = read_poses(folder / "odd/poses_kitti.txt") - read_poses(folder / "all/poses_kitti.txt")[1::2]
    errors = 100 * np.linalg.norm(apart[tracking, :3, 3], axis=1)
    figures = (100 * tracking.mean(), np.sqrt(np.mean(errors**2)), errors.max(), summary["ms_per_scan"])
    return [f"{figure:.1f}" for figure in figures]


def merged_halves(program: Path, run: Path, folder: Path) -> list[str]:
    reference = read_poses(run / "reference.txt")
    half = len(reference) // 2
    run_json(program, "map", run, "-o", folder / "a", f"--count={half}", *QUICK)
    run_json(program, "map", run, "-o", folder / "b", f"--first={half}", *QUICK)
    began = time.perf_counter()
    run_json(program, "merge", folder / "a", folder / "b", "-o", folder / "ab", "--threads=1")
    seconds = time.perf_counter() - began
    errors = (aligned_rmse(reference, read_poses(folder / name / "poses_kitti.txt")) for name in ("all", "ab"))
    return [*(f"{error:.3f}" for error in errors), f"{seconds:.0f}"]


def sizes(folder: Path, metres: float) -> list[str]:
    parts = ("tiles/[0-9]/*", "tiles/voxels/*", "tiles/keys.bin", "cloud.pcd")
    return [f"{sum(file.stat().st_size for file in folder.glob(part)) / 1e3 / metres:.1f}" for part in parts]


def measure(program: Path, name: str, folder: Path) -> list[list[str]]:
    run = data_folder() / "runs" / name
    metres = run_json(program, "map", run, "-o", folder / "all", *QUICK)["distance_m"]
    rows = (odd_on_even(program, run, folder), merged_halves(program, run, folder), sizes(folder / "all", metres))
    return [[name, *row] for row in rows]


def memory(program: Path, folder: Path) -> list[list[str]]:
    """The first tenth of kitti00, on the map of that tenth and on that of the whole."""
    run = data_folder() / "runs/kitti00"
    run_json(program, "map", run, "-o", folder / "tenth", "--count=190", *QUICK)
    flags = ("--count=190", "--initial=0,0,0", "--threads=1", "--no-report")
    return [
        [name, f"{peak_megabytes(program, 'localize', folder / name, run, '-o', folder / 'out', *flags):.0f}"]
        for name in ("tenth", "all")
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--jobs", type=int, default=1, help="runs at once; more are quicker, and spoil the times")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(arguments.jobs) as pool:
        folder = Path(temporary)
        results = list(pool.map(lambda run: measure(arguments.program, run.name, folder / run.name), long_runs()))
        headers = (
            ["odd on even", "tracking %", "RMS, cm", "worst, cm", "ms per scan"],
            ["halves", "ATE whole, m", "merged, m", "s to merge"],
            ["MB per km", "raster", "voxels", "key scans", "cloud"],
        )
        for table, header in enumerate(headers):
            print_table(header, [rows[table] for rows in results])
        print_table(["map of kitti00", "peak MB of localize"], memory(arguments.program, folder / "kitti00"))


if __name__ == "__main__":
    main()

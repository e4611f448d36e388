"""What `wayscan map --refine` gains and costs: the thickness of the cloud's walls, ATE and time."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from program import print_table, run_json, simulate
from recordings import Array, Drive, aligned_rmse, long_runs, read_poses, real_drives

TOWNS = {"town, 16 beams": "--beams 16 --length 1000 --seed 311", "town, 64 beams": "--length 300 --seed 312"}
RESOLUTION = 0.05  # m; a coarser cloud keeps a wall's stray points and few of the others
PLACES = 20_000
RADIUS = 0.5  # m
LEAST_POINTS = 20
MOST_LEAN = np.sin(np.radians(10))
LEAST_WIDTH = 0.15  # m, as a standard deviation; a full disc has half the radius
FLATNESS = 0.5  # the most thickness per width; it is loose, so that a blurred wall still counts


def read_cloud(path: Path) -> Array:
    """A map's cloud.pcd, whose first fields are x, y and z."""
    head, body = path.read_bytes().split(b"DATA binary\n", 1)
    header = {line.split()[0]: line.split()[1:] for line in head.decode().splitlines()}
    rows = np.frombuffer(
        body, [(name, f"f{size}") for name, size in zip(header["FIELDS"], header["SIZE"], strict=True)]
    )
    return np.column_stack([rows[axis] for axis in "xyz"]).astype(float)


def wall_thickness(points: Array) -> tuple[float, float]:
    """The median RMS distance to a local upright plane, and the share of random places that have such a plane."""
    tree = KDTree(points, leafsize=64, balanced_tree=False, compact_nodes=False)
    walls = []
    for place in points[np.random.default_rng(0).integers(len(points), size=PLACES)]:
        near = points[tree.query_ball_point(place, RADIUS)]
        if len(near) < LEAST_POINTS:
            continue
        variances, axes = np.linalg.eigh(np.cov(near.T))
        thickness, width, _ = np.sqrt(np.abs(variances))
        if abs(axes[2, 0]) < MOST_LEAN and width > LEAST_WIDTH and thickness < FLATNESS * width:
            walls.append(thickness)
    return float(np.median(walls)) if walls else np.nan, len(walls) / PLACES


def figures(program: Path, drive: Drive, *flags: str) -> list[str]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "map"
        summary = run_json(
            program, "map", drive.folder, "-o", folder, "--threads=1", f"--cloud-resolution={RESOLUTION}", *flags
        )
        thickness, share = wall_thickness(read_cloud(folder / "cloud.pcd"))
        ate = aligned_rmse(drive.truth, read_poses(folder / "poses_kitti.txt"))
        return [f"{1e3 * thickness:.1f}", f"{100 * share:.1f}", f"{ate:.3f}", f"{summary['ms_per_scan']:.1f}"]


def compare(program: Path, name: str, drive: Drive) -> list[str]:
    pairs = zip(figures(program, drive), figures(program, drive, "--refine"), strict=True)
    return [name, *(" / ".join(pair) for pair in pairs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--keep", type=Path, help="keeps the simulated drives here for next time")
    arguments = parser.parse_args()
    drives = {run.name: run for run in long_runs()}
    drives |= {f"KITTI {drive.name}": drive for drive in real_drives()}
    with tempfile.TemporaryDirectory() as temporary:
        for name, flags in TOWNS.items():
            drives[name] = simulate(arguments.program, Path(arguments.keep or temporary) / name, flags)
        rows = [compare(arguments.program, name, drive) for name, drive in drives.items()]
    print_table(["plain / refined", "wall thickness, mm", "places on walls, %", "ATE, m", "ms per scan"], rows)


if __name__ == "__main__":
    main()

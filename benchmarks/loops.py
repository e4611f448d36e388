"""Loop closure on simulated towns of 3 km, against odometry and KISS-SLAM, with seeds that played no part in tuning."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from peers import half_a_step_later, run_kiss_slam
from program import print_table, run_json, run_odometry, simulate
from recordings import Array, Drive, aligned_rmse, read_poses, travelled

STRETCH = 50  # m


def read_loops(path: Path) -> Array:
    return np.array([line.split(",") for line in path.read_text().splitlines()[1:]], float).reshape(-1, 11)


def false_loops(truth: Array, loops: Array) -> int:
    """Those that are more than 0.5 m or 1 degree from the truth."""
    true = np.linalg.inv(truth[loops[:, 0].astype(int)]) @ truth[loops[:, 1].astype(int)]
    metres = np.linalg.norm(true[:, :3, 3] - loops[:, 2:5], axis=1)
    angle = (Rotation.from_matrix(true[:, :3, :3]).inv() * Rotation.from_quat(loops[:, 5:9])).magnitude()
    return int(np.sum((metres > 0.5) | (angle > np.radians(1))))


def revisited_stretches(truth: Array, loops: Array) -> list[tuple[bool, bool]]:
    """For each 50 m that mostly lie within 8 m of the way from over 100 m before: is it driven only in the
    opposite direction, and does a loop end on it?"""
    way, places = travelled(truth), truth[:, :3, 3]
    revisit, same_way = np.zeros((2, len(truth)), bool)
    for scan, near in enumerate(cKDTree(places).query_ball_point(places, 8)):
        earlier = [other for other in near if way[other] < way[scan] - 100]
        revisit[scan] = bool(earlier)
        same_way[scan] = np.any(truth[earlier, :3, 0] @ truth[scan, :3, 0] > 0)
    stretch = (way // STRETCH).astype(int)
    closed = set(stretch[loops[:, 1].astype(int)])
    return [
        (same_way[stretch == n].mean() < 0.5, n in closed)
        for n in range(stretch[-1])
        if revisit[stretch == n].mean() > 0.5
    ]


def kiss_slam_error(drive: Drive, kept: Path) -> float:
    if not kept.exists():
        poses = run_kiss_slam(drive.scans()).poses
        kept.write_text(json.dumps(aligned_rmse(half_a_step_later(drive.truth), poses[:-1])))
    return float(json.loads(kept.read_text()))


def measure(program: Path, drive: Drive, flags: str) -> list[str]:
    run_json(program, "map", drive.folder, "-o", drive.folder / "map", "--cloud-resolution=0", *flags.split())
    loops = read_loops(drive.folder / "map/loops.csv")
    stretches = revisited_stretches(drive.truth, loops)
    shares = [[closed for opposite, closed in stretches if opposite == way] for way in (False, True)]
    ours = aligned_rmse(drive.truth, read_poses(drive.folder / "map/poses_kitti.txt"))
    odometry = aligned_rmse(drive.truth, run_odometry(program, drive.folder, threads=0)[1])
    counts = [str(len(loops)), str(false_loops(drive.truth, loops)), *(f"{sum(s)}/{len(s)}" for s in shares)]
    return [*counts, f"{ours:.3f}", f"{odometry:.3f}", f"{ours / odometry:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument(
        "--seeds", type=int, nargs="+", default=range(201, 211), help="odd ones have 64 beams, others 16"
    )
    parser.add_argument("--peer-seeds", type=int, default=2, help="KISS-SLAM runs on the first so many")
    parser.add_argument("--flags", default="", help="for wayscan map")
    parser.add_argument("--keep", type=Path, help="keeps KISS-SLAM's results here for next time")
    arguments = parser.parse_args()
    rows = []
    for n, seed in enumerate(arguments.seeds):
        with tempfile.TemporaryDirectory() as temporary:
            beams = 64 if seed % 2 else 16
            drive = simulate(arguments.program, Path(temporary), f"--length 3000 --beams {beams} --seed {seed}")
            kept = Path(arguments.keep or temporary) / f"kiss_slam_{seed}.json"
            peer = f"{kiss_slam_error(drive, kept):.3f}" if n < arguments.peer_seeds else ""
            rows.append([str(seed), str(beams), *measure(arguments.program, drive, arguments.flags), peer])
    header = ["seed", "beams", "loops", "false", "closed, same way", "opposite", "error, m", "odometry's", "ratio"]
    print_table([*header, "KISS-SLAM's"], rows)


if __name__ == "__main__":
    main()
